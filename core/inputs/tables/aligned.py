"""Tables of fixed width, whose columns a rule of dashes marks."""

import re

_RULE = re.compile(rb"^ *-+( +-+){2,} *$", re.MULTILINE)


def with_tabs(data: bytes) -> bytes:
    """The text with a tab between the columns, if every row keeps to the rule. Lines stay."""
    rule = _RULE.search(data[:20_000])
    if not rule or not rule.start():
        return data
    top = data.rfind(b"\n", 0, rule.start() - 1) + 1
    header, _, *rows = data[top:].decode().split("\n")
    starts = [0, *[dashes.start() for dashes in re.finditer(rb"-+", rule[0])][1:]]
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    lines = []
    for line in (header, "", *rows):
        if any(line[start - 1 : start].strip() for start in starts[1:]):
            return data
        lines.append("\t".join(line[start:end].strip() for start, end in spans) if line else "")
    return data[:top] + "\n".join(lines).encode()
