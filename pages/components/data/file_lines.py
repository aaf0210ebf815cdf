"""A file's raw lines, and the controls that say where the table in them lies."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from core.inputs import Preview, RawLines
from core.messages import counted

from ..forms.controls import bound

_SEPARATORS = {",": "comma", ";": "semicolon", "tab": "tab", "|": "bar", "spaces": "spaces"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp850": "DOS",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
}
_TIME_FORMATS = {
    "%Y-%m-%d %H:%M": "2024-01-31 14:00",
    "%d.%m.%Y %H:%M": "31.01.2024 14:00",
    "%d/%m/%Y %H:%M": "31/01/2024 14:00",
    "%m/%d/%Y %H:%M": "01/31/2024 14:00",
    "%H:%M %d/%m/%Y": "14:00 31/01/2024",
    "%d/%m/%Y": "31/01/2024",
    "%m/%d/%Y": "01/31/2024",
    "%d%m%Y": "31012024",
    "%y%m%d": "240131",
    "%y%m%d%H%M": "2401311400",
    "%Y年%m月%d日": "2024年1月31日",
}
_FORMAT_HELP = (
    "Choose an example, or type the form: %Y is the year, %y one of two digits, %m the month, "
    "%d the day, %j the day of the year, %H the hour, %M the minute and %S the second. Several "
    "time columns are joined by a space."
)
_LINES = {"header_row": "Header in line", "first_row": "First row", "last_row": "Last row"}
KEYS = ("encoding", "sheet", "separator", *_LINES, "time_format", "bad_rows")
Change = Callable[..., None]


def frame_controls(
    raw: RawLines, preview: Preview, given: dict[str, Any], change: Change, has_times: bool
) -> None:
    """`change` takes the name of a file or sheet, and its new answers."""

    def state(key: str) -> dict[str, Any]:
        def apply(value: Any) -> None:
            if key == "sheet":  # Lines are counted anew in each sheet.
                change(raw.file, sheet=value, **dict.fromkeys(_LINES))
            elif len(raw.sheets) > 1 and raw.name == raw.file:
                change(raw.file, sheet=raw.sheet, **{key: value})
            else:
                change(raw.name, **{key: value})

        return bound(f"frame.{raw.name}.{key}", given.get(key), apply)

    def choose(key: str, label: str, labels: dict[str, str], **look: Any) -> None:
        options = list(dict.fromkeys([*labels, *filter(None, [given.get(key)])]))
        look = {"placeholder": "as found", "accept_new_options": True, **look, **state(key)}
        st.selectbox(label, options, None, lambda one: labels.get(one) or one, **look)

    columns = iter(st.columns([3, 3, 2, 2, 2, 4][: 5 + has_times]))
    with next(columns):
        if raw.sheets:
            sheets = {title: title for title in raw.sheets}
            choose(
                "sheet", "Sheet", sheets, placeholder="each with a table", accept_new_options=False
            )
        else:
            choose("encoding", "Encoding", _ENCODINGS)
    with next(columns):
        choose("separator", "Separator", _SEPARATORS)
    for (key, label), found in zip(_LINES.items(), preview.lines, strict=True):
        is_header = key == "header_row"
        next(columns).number_input(
            label,
            0 if is_header else 1,
            value=None,
            placeholder=str(found or "none"),
            help="0 if the table has no header." if is_header else None,
            **state(key),
        )
    if has_times:
        with next(columns):
            choose("time_format", "Form of the times", _TIME_FORMATS, help=_FORMAT_HELP)


def lines_view(raw: RawLines, preview: Preview, trouble: int | None, height: int) -> None:
    marks = dict(zip(preview.lines, ("header", "first row", "last row"), strict=True))
    marks |= dict.fromkeys([*preview.bad, trouble or 0], "trouble")
    lines = pd.DataFrame(
        {
            "Line": list(raw.lines),
            "Is": [marks.get(number, "") for number in raw.lines],
            "In the file": [text.replace("\t", " ⇥ ") for text in raw.lines.values()],
        }
    )
    narrow = {"Line": st.column_config.Column(width=55), "Is": st.column_config.Column(width=70)}
    wide = {
        "In the file": st.column_config.Column(
            width=500 + 3 * max(map(len, raw.lines.values()), default=0)
        )
    }
    st.dataframe(lines, hide_index=True, height=height, row_height=26, column_config=narrow | wide)


def bad_rows(preview: Preview, answer: str | None, is_refused: bool, change: Change) -> None:
    """Every row that cannot be read, with the offer to leave them out."""
    if not preview.bad:
        return
    rows = pd.DataFrame(sorted(preview.bad.items()), columns=["Line", "What is wrong"])
    with st.expander(f"{counted(len(rows), 'row')} cannot be read", expanded=is_refused):
        st.dataframe(rows, hide_index=True, row_height=26)
        if is_refused or answer:
            state = bound(
                f"bad_rows.{preview.name}",
                bool(answer),
                lambda is_on: change(bad_rows="leave_out" if is_on else None),
            )
            st.checkbox("Leave out what is unreadable", **state)
