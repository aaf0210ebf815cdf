"""Spreadsheets, as the tab-separated text that the table reader takes."""

import csv
import datetime
import io
import re
import zipfile

from python_calamine import CalamineError, CalamineWorkbook

from ...messages import GaugeplanError
from ..files import File, limits


def sheets_as_text(file: File) -> dict[str, bytes]:
    """Each sheet by its name. Dates come out in ISO form, so their order is never in doubt."""
    try:
        _check_extent(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        sheets = {}
        for name in book.sheet_names:
            text = io.StringIO()
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            if rows and len(rows[0]) == 1:  # A CSV file that was opened into one column.
                text.write("\n".join(_cell(row[0]) for row in rows))
            else:
                writer.writerows([_cell(value) for value in row] for row in rows)
            sheets[name] = text.getvalue().encode()
    except (CalamineError, zipfile.BadZipFile) as error:
        problem = f"{file.name}: the workbook cannot be opened ({error})."
        raise GaugeplanError(f"{problem} Save it again without a password, or as CSV.") from error
    return sheets


def _check_extent(file: File) -> None:
    """A sheet is read as a full rectangle, so one far-off cell could fill the memory."""
    if not file.data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            content = archive.read(member)
            letters = {match[1] for match in re.finditer(rb'<c r="([A-Z]+)\d+"[^>/]*>', content)}
            last = max(letters, key=lambda name: (len(name), name), default=b"A")
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
            rows = max(map(int, re.findall(rb'<row r="(\d+)"', content)), default=0)
            limits.COLUMNS.check(columns, file.name)
            limits.SHEET_CELLS.check(rows * columns, file.name)


def _cell(value: object) -> str:
    half_second = datetime.timedelta(milliseconds=500)
    if isinstance(value, datetime.datetime):
        return (value + half_second).isoformat(sep=" ", timespec="seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return " ".join(str(value).splitlines())
