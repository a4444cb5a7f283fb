"""A file as the formatter sees it: nested statements of tokens, with each comment tied to what it follows."""

from dataclasses import dataclass, field

from fractaldsl.language.parsing.parser import Parsed
from fractaldsl.language.parsing.tokens import END, Token


@dataclass
class Comment:
    text: str
    trails: bool = False
    """Whether it shares its line with what it follows."""
    after_gap: bool = False


@dataclass
class Entry:
    """A statement."""

    after_gap: bool
    """Whether an empty line came before it."""
    tokens: list[Token] = field(default_factory=list)
    """Up to its block."""
    inner_comments: dict[int, list[Comment]] = field(default_factory=dict)
    """Those inside it, by the index of the token that they follow."""
    block: list["Entry | Comment"] = field(default_factory=list)
    closing_comment: Comment | None = None

    @property
    def keyword(self) -> str:
        first = self.tokens[0]
        return "" if first.type in ("WORD", "STRING") else first.key


def outline(parsed: Parsed) -> list[Entry | Comment]:
    top: list[Entry | Comment] = []
    blocks, owners = [top], list[Entry]()
    entry: Entry | None = None  # the statement that is being read
    last: Entry | None = None  # the one that the last token belonged to
    comments = parsed.comments[::-1]
    line = 0
    for token in [*parsed.tokens, None]:
        if token is not None and token.type == END:
            entry = None
            continue
        inside = entry is not None and token is not None and token.type != "RBRACE"
        while comments and (token is None or comments[-1].line < token.line):
            found = comments.pop()
            comment, line = Comment(found.text.rstrip(), found.line == line, found.line > line + 1), found.line
            if inside and entry is not None:
                entry.inner_comments.setdefault(len(entry.tokens) - 1, []).append(comment)
            elif comment.trails and last is not None:
                last.closing_comment = comment
            else:
                blocks[-1].append(comment)
        if token is None:
            break
        if token.type == "_OPEN" and entry is not None:
            entry.block += entry.inner_comments.pop(len(entry.tokens) - 1, [])
            owners.append(entry)
            blocks.append(entry.block)
            entry = None
        elif token.type == "RBRACE":
            blocks.pop()
            entry = owners.pop()
        else:
            if entry is None:
                entry = Entry(token.line > line + 1)
                blocks[-1].append(entry)
            entry.tokens.append(token)
        last, line = entry, token.line
    return top
