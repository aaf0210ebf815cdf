"""Whether each station is automatic, manual or closed, from whichever columns say so."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from ...arrays import Ints
from ...messages import Question, counted, listing
from ...reading_settings import FileReading, Status
from ..files import fold, words_in
from ..tables import NONE, Column, Table, Use, looks_like_date

STATUSES: tuple[Status, ...] = ("automatic", "manual", "closed")
"""Where columns differ, the later one holds."""

_WORKING = (
    r"auto|automati\w+|a[ck]ti(ve?|f|ef|v[ao])|attiv[ao]|ativ[ao]|open|ouverte?|operati\w+|betrieb"
    r"|service|servi[cz]io|telemet\w+|working|online|use"
)
_CLOSED = (
    r"closed|ina[ck]?tt?i(ve?|f|ef|v[ao])|geschlossen|gesloten|stillgelegt|aufgehoben|fermee?"
    r"|chius[ao]|cerrad[ao]|discontinued|decommissioned|dismantled|removed|abandoned|dismess[ao]"
    r"|suspend\w+|desativad[ao]|clausurad[ao]"
)
_NOT = r"not?|non|nicht|niet|out|ausser|hors|fuera|fuori|buiten"
_YES = r"y|yes|true|wahr|j|ja|oui|si|sim|x|10?"
_NO = r"n|no|false|falsch|nein|nee|non|nao|00?"
_HEADER = r"status|statut|zustand|situa[cz]\w+"
_HEADER_OR_REGION = r"stato|estado|etat|state"
_MANUAL = r"manu[ae]l\w*|[ck]onven[tc]ion[ae]l\w*|convenzional\w+|handmatig"
_END = re.compile(
    r"\b(end|ende|einde?|bis|until|till?|hasta|fi[nm]|fine|stop|clos(ed|ure|ing)|fermeture|baja"
    r"|suspension|to( date| year)?$|^period$"
    r"|(last|letzte|dernier|ultim)\w? (year|dat|obs|rec|jahr|an)\w*)\b"
)
_UPKEEP = r"(inspe|[ck]alib|maint|wartung|visit|servic|check|updat|modif|chang|reloc|automat)\w*"
_SILENT_DAYS = 365


def _meaning(text: str) -> Status | None:
    found = words_in(text)

    def has(pattern: str) -> bool:
        return len(found) <= 5 and any(re.fullmatch(pattern, word) for word in found)

    if has(_NOT):
        return "closed" if has(_WORKING) and not has("auto.*|telemet.*") else None
    if has(_CLOSED):
        return "closed"
    return "manual" if has(_MANUAL) else "automatic" if has(_WORKING) else None


def _header_has(column: Column, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_in(column.name))


def _is_yes_or_no(column: Column) -> bool:
    return any(column.texts) and all(re.fullmatch(f"|{_YES}|{_NO}", fold(t)) for t in column.texts)


def _understood(column: Column) -> dict[str, Status]:
    """The status that each of a column's texts stands for, as far as that is known."""
    if not _is_yes_or_no(column):
        return {text: status for text in column.texts if (status := _meaning(text))}
    asked = _meaning(column.name)
    if asked is None:
        return {}
    is_kind = asked == "manual" or _header_has(column, "auto.*|telemet.*")
    other: Status = "automatic" if asked != "automatic" else "manual" if is_kind else "closed"
    blank_is_no = not any(re.fullmatch(_NO, fold(text)) for text in column.texts)
    return {
        text: asked if re.fullmatch(_YES, fold(text)) else other
        for text in column.texts
        if text or blank_is_no
    }


def _tells_status(column: Column) -> bool:
    known = column.where(_understood(column).__contains__).sum()
    if _header_has(column, _HEADER) and not any(map(looks_like_date, column.texts)):
        return True
    few = len(column.texts) <= 12 and known > 0
    # Beside "automatic", the other words of a few classes are other kinds of gauge.
    is_kind = 3 * len(column.texts) <= len(column.codes) and any(
        re.match("automat|telemet", fold(text)) for text in column.texts
    )
    is_named = _header_has(column, _HEADER_OR_REGION)
    return bool(few and (2 * known >= column.where(bool).sum() or is_kind or is_named))


def read_statuses(table: Table, options: FileReading) -> list[Status]:
    """Each row's status. A word that is not understood is asked about."""
    if options.status_column is None:
        ranks = _as_found(table, options)
    elif (index := table.index_or_none(options.status_column)) is None:
        ranks = np.zeros(len(table.lines), dtype=int)
    elif _end_days(table.columns[index]) is not None:
        ranks = _by_end(table, index)
    else:
        ranks = _by_words(table, [index], options)
    return [STATUSES[rank] for rank in ranks]


def _as_found(table: Table, options: FileReading) -> Ints:
    free = table.unused()
    columns = [index for index in free if _tells_status(table.columns[index])]
    ranks = _by_words(table, columns, options)
    stated = (_header_has(table.columns[i], f"{_HEADER}|{_HEADER_OR_REGION}") for i in columns)
    if any(stated) or STATUSES.index("closed") in ranks:
        return ranks
    if (end := _end_column(table, free)) is not None:
        return np.maximum(ranks, _by_end(table, end))
    if not columns and (doubted := [table.labels[i] for i in free if _may_tell(table.columns[i])]):
        text = f"{listing(doubted)} is not read as a status, so all stations count as automatic."
        table.note(f"{text} If it is one, choose it (status_column).", warning=True)
    return ranks


def _may_tell(column: Column) -> bool:
    is_choice = _is_yes_or_no(column) and len(column.texts) > 1
    is_upkeep = fold(column.name) in ("keep", "availability")
    return (is_choice or _header_has(column, _HEADER_OR_REGION)) and not is_upkeep


def _by_words(table: Table, columns: list[int], options: FileReading) -> Ints:
    """Each row's place in `STATUSES`."""
    given = {fold(word): status for word, status in (options.statuses or {}).items()}
    ranks = np.zeros(len(table.lines), dtype=int)
    asked = []
    for index in columns:
        column = table.columns[index]
        known = _understood(column)
        meanings = {text: given.get(fold(text), known.get(text)) for text in column.texts}
        meanings = {text: status for text, status in meanings.items() if status or fold(text)}
        table.uses[index] = Use("status", words=dict(meanings))
        asked += [(column, text) for text, status in meanings.items() if status is None]
        found = [STATUSES.index(meanings.get(text) or "automatic") for text in column.texts]
        ranks = np.maximum(ranks, np.array(found)[column.codes])
        if pairs := [f"{text} = {to}" for text, to in meanings.items() if text.lower() != to]:
            table.note(f'in "{column.name}", {listing(pairs)}.')
    if asked:
        column, text = asked[0]
        line = table.lines[column.equals(text)][0]
        problem = f'"{text}" in line {line} of "{column.name}" is not a status that is known.'
        raise Question(table.name, answer_key("statuses", text), problem, STATUSES)
    return ranks


def answer_key(table: str, text: str) -> str:
    """The key under which one word of a file is explained, as TOML spells it."""
    word = fold(text) or "empty"
    return f"{table}.{word}" if word.isascii() else f'{table}."{word}"'


def _end_column(table: Table, free: list[int]) -> int | None:
    """The column that is called the end of the records. One that only looks so is asked about."""
    dated = {
        index: days
        for index in free
        if not _header_has(table.columns[index], _UPKEEP)
        if (days := _end_days(table.columns[index])) is not None
    }
    if named := [index for index in dated if _END.search(" ".join(words_in(table.header[index])))]:
        return named[0]
    for start, end in combinations(dated, 2):
        ends = dated[end]
        is_later = np.mean(ends > dated[start]) > 0.8 * np.mean(~np.isnan(ends))
        goes_on = ~(ends < np.nanmax(ends) - _SILENT_DAYS)
        is_plain = not any(re.search(r"[^\W\d]{5}.*\d", text) for text in table.columns[end].texts)
        if is_later and is_plain and len(ends) >= 10 and 0.1 < np.mean(goes_on) < 1:
            problem = f'"{table.labels[end]}" may say when each station closed. If so, choose it.'
            raise Question(table.name, "status_column", problem, (table.labels[end], NONE))
    return None


def _by_end(table: Table, index: int) -> Ints:
    ends = np.array(_end_days(table.columns[index]))
    still_open = np.isnan(ends).any()
    today = pd.Timestamp.now().timestamp() / 86400
    closed = ends < (today if still_open else min(today, np.nanmax(ends)) - _SILENT_DAYS)
    table.uses[index] = Use("status", "the end of the record")
    if count := int(closed.sum()):
        text = f'{counted(count, "station")} taken as closed, by the end in "{table.header[index]}"'
        table.note(f'{text}. To count all, set status_column = "none".', warning=True)
    return np.where(closed, STATUSES.index("closed"), 0)


def _end_days(column: Column) -> np.ndarray | None:
    """Each row's date in days since 1970; the end of its year, unless the year comes first."""
    days = []
    for text in column.texts:
        text = re.sub(r"^\d{4} ?[-–/] ?(?=\d{4}$|\D*$)", "", text)  # A span of years.
        first = re.match(r"((?:1[789]|2\d|99)\d\d)-?([01]\d)-?([0-3]\d)", text)
        year = re.search(r"(?<!\d)(1[789]|2\d|99)\d\d(?!\d)", text)
        if first:
            years, months, day = map(int, first.groups())
            days.append((years - 1970) * 365.25 + 30.4 * (months - 1) + day)
        elif year or not re.search(r"\d", text):
            days.append((int(year[0]) - 1969) * 365.25 if year else np.nan)
        else:
            return None
    return None if np.isnan(days).all() else np.array(days)[column.codes]
