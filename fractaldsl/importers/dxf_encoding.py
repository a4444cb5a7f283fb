"""The characters in a DXF. ezdxf decodes them as the header says: UTF-8 from R2007 on, and before in a code page."""

import contextlib
import re

from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

from fractaldsl.importers.text import WESTERN, encoding_of


def with_readable_layers(data: bytes) -> bytes:
    """Some programs write UTF-8 where the header says a code page, or the reverse. Escapes mean the same in both."""
    names = b"\n".join(sorted(set(re.findall(rb"\n *8\r?\n(.*[\x80-\xff].*)", data))))
    if not names:
        return data
    page = WESTERN
    if declared := re.search(rb"\$DWGCODEPAGE\s+3\s+([\w-]+)", data[:4096]):
        name = re.sub(r"^(ansi_|dos)", "cp", declared[1].decode().lower())
        with contextlib.suppress(LookupError, UnicodeError):
            page = name if b"EOF".decode(name) == "EOF" and name != "ascii" else page
    is_too_short = page != WESTERN and len(names.strip()) < 3  # two bytes may be UTF-8 by chance
    text = data.decode(encoding_of(names, page, is_stated=is_too_short), errors="replace")
    return re.sub(r"[^\0-\x7f]", lambda found: f"\\U+{min(ord(found[0]), 0xFFFD):04X}", text).encode()


def unescaped(text: str) -> str:
    """With the characters that a file's code page lacks, which it writes as \\U+5899 or \\M+5C7BD."""
    with contextlib.suppress(ValueError):
        return decode_mif_to_unicode(decode_dxf_unicode(text)) if "\\" in text else text
    return text
