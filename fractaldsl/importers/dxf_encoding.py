"""The characters in a DXF. From R2007 on it is UTF-8, and before that in its code page; programs mix them up."""

import codecs
import contextlib
import re

from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

_WESTERN = "cp1252"
_WRITING = re.compile(r"(?a)\w[°²³À-ž]|[À-ž]\w|[Ά-ώ]{3}|[Ѐ-џ]{3}|[א-ת]{3}|[ء-ي]{3}|[\u0800-\U0010ffff]")
"""What real UTF-8 looks like. Bytes of another code page that pass as UTF-8 by chance give stray letters."""


def in_its_own_encoding(data: bytes) -> bytes:
    """A text DXF as UTF-8 if its version says so, and otherwise as ASCII with escapes."""
    version = re.search(rb"\$ACADVER\s+1\s+(AC\d{4})", data[:4096])
    is_modern = version is not None and version[1] >= b"AC1021"
    page = _code_page(data)
    text = data.decode("utf-8" if _is_utf8(data, page, is_modern=is_modern) else page, errors="replace")
    return (text if is_modern else re.sub(r"[^\0-\x7f]", lambda c: f"\\U+{min(ord(c[0]), 0xFFFD):04X}", text)).encode()


def unescaped(text: str) -> str:
    """With the characters that a file's code page lacks, which it writes as \\U+5899 or \\M+5C7BD."""
    with contextlib.suppress(ValueError):
        return decode_mif_to_unicode(decode_dxf_unicode(text)) if "\\" in text else text
    return text


def _code_page(data: bytes) -> str:
    """The codec for a header such as ANSI_936, dos850, ISO8859-2 or BIG5."""
    if declared := re.search(rb"\$DWGCODEPAGE\s+3\s+([\w-]+)", data[:4096]):
        name = re.sub(r"^(ansi_|dos)", "cp", declared[1].decode().lower())
        with contextlib.suppress(LookupError, UnicodeError):
            # Files that claim Latin-1 or ASCII come from Windows, and a page in which EOF is not EOF is a mistake.
            if b"EOF".decode(name) == "EOF" and codecs.lookup(name).name not in ("iso8859-1", "ascii"):
                return name
    return _WESTERN


def _is_utf8(data: bytes, page: str, *, is_modern: bool) -> bool:
    text = data.decode(errors="surrogateescape")
    broken, whole = (len(re.findall(kind, text)) for kind in (r"[\udc80-\udcff]", r"[^\0-\x7f\udc80-\udcff]"))
    if broken:
        return is_modern and whole > (0 if page == _WESTERN else broken)
    return is_modern or page == _WESTERN or bool(_WRITING.search(text)) or "\ufffd" in data.decode(page, "replace")
