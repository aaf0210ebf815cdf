"""Gauge records from a table: wide, long, or one gauge to a file."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...messages import Question, listing, warn
from ...reading_settings import FileReading
from ...times import duration_text
from ..files import Options, limits
from ..tables import BadLines, Table, Use, find_unit
from .columns.behaviour import behaviour
from .columns.flag_columns import day_start_s, marked_rows
from .columns.gauge_names import is_named_by_header, names_of, place_of
from .columns.layout import Layout, find_layout
from .formats.providers import Provider, Rain
from .series import NoRain, Place, Series, SeriesFile
from .timing.time_axis import Axis, on_axis, time_axis, without_summer_time
from .values.amounts import MISSING, TRACE, fill_blanks, parse_amounts
from .values.climate import unlikely, unlikely_code
from .values.steps import as_amounts, from_tips, with_own_step
from .values.units import UNITS, choose_unit, in_mm, stated_unit


def only_rain(name: str, kind: str, found: list[SeriesFile], others: list[str]) -> list[SeriesFile]:
    """The records in a file of some kind, with a word on the other quantities that it holds."""
    if not found:
        held = listing(others) or "no values"
        raise NoRain(f"{name}: this {kind} file has no rain, but {held}. Export the precipitation.")
    if others:
        found[0].notes.append(warn(f"{name}: passed over as not rain: {listing(others)}."))
    return found


def one_gauge(
    table: Table, unit: str, place: Place, provider: Provider, options: Options
) -> SeriesFile:
    """The columns time, id and value, as a reader has taken them from a file that is no table."""
    provider = replace(provider, id="id", rain=(Rain("value"),), unit=None)
    # The user's choice of a parameter has been made, and is no column of this table.
    own = options.own(table.name).model_copy(update={"value_columns": None})
    options = Options(options.common, {table.name: own})
    read = series_from_table(replace(table, units=["", "", unit]), options, provider)
    series = [replace(one, place=place) for one in read.series]
    return replace(read, series=series, header=(), preview=None)


def series_from_table(table: Table, given: Options, provider: Provider) -> SeriesFile:
    """Each gauge's series in mm, read by the provider's conventions."""
    own = given.own(table.name)
    options = given.of(table.name)
    order = own.date_order or provider.date_order or options.date_order
    missing = (*provider.codes.missing, *(options.missing_codes or ()))
    provider = replace(provider, codes=replace(provider.codes, missing=missing))
    layout = find_layout(table, options.model_copy(update={"date_order": order}), provider)
    table = layout.table
    rain = layout.rain
    limits.GAUGES.check(len(layout.values), table.name)
    reader = _Gauges(layout, provider, own, options)
    mark = table.decimal_mark(layout.values)
    met: dict[str, str] = {}
    series = []
    is_assumed = False
    for index in layout.values:
        values, found = parse_amounts(table, table.columns[index], provider.codes, mark)
        met |= found
        stated = find_unit(provider.unit) if rain and provider.unit else stated_unit(table, index)
        unit, said = choose_unit(table.name, stated, given, ask="unit" if rain else None)
        table.notes.extend(said)
        assumed = not (stated or options.unit)
        is_assumed |= assumed
        why = layout.found[index].why if index in layout.found else provider.name
        table.uses[index] = Use("rain", why, f"{unit.name} (assumed)" if assumed else unit.name)
        if not rain:
            fill_blanks(table, index, layout.gauges, values, options.blanks)
        marked = marked_rows(table, index, provider, alone=len(layout.values) == 1)
        for rows in layout.gauges:
            if one := reader.series(index, rows, values, marked):
                series.append(replace(one, values_mm=in_mm(one.values_mm, unit, one.step_s)))
    if not series:
        raise NoRain(f"{table.name}: no gauge has a record of rain. Check the station column.")
    table.notes.extend(table.bad.settled(table.name, options.bad_rows))
    if doubt := _held_against_nature(series, is_assumed, reader.tip):
        table.note(f"{doubt}. Check the unit.", warning=True)
    for kind in (MISSING, TRACE):
        if texts := sorted(text for text in met if text and met[text] == kind):
            table.note(f"taken as {kind}: {listing(texts)}.")
    by_header = is_named_by_header(layout)
    kind = "long table" if layout.id is not None else "table of one gauge"
    if rain:
        columns = listing(table.header[index] for index in layout.values)
        table.note(f"read as {provider.name}, column {columns}; {provider.convention}")
    return SeriesFile(
        name=table.name,
        layout=provider.name if rain else "wide table" if by_header else kind,
        series=series,
        notes=list(dict.fromkeys(table.notes)),
        header=tuple(table.labels),
        preview=table.preview(),
        by_header=by_header and len(series) == 1,
    )


def _held_against_nature(series: list[Series], is_assumed: bool, tip: float | None) -> str | None:
    """What speaks against a unit that is stated. One that is only assumed is asked about."""
    file = series[0].file
    if is_assumed and tip == 1:
        problem = "each row counts one tip, and the file does not say how much rain that is."
        raise Question(file, "unit", problem, ("0.1mm", "0.2mm", "0.5mm", "0.01inch", "mm"))
    doubt = unlikely(series, is_assumed)
    if doubt and is_assumed and (code := unlikely_code(series)):
        problem = f"{code} comes again and again, and is more rain than can fall. Is it a code?"
        raise Question(file, "missing_codes", problem, (code,))
    if doubt and is_assumed:
        raise Question(file, "unit", f"no unit is named, and mm is unlikely: {doubt}.", UNITS)
    return doubt


@dataclass
class _Gauges:
    """Puts one gauge after another on its time axis. Those with the same rows share it."""

    layout: Layout
    provider: Provider
    own: FileReading
    options: FileReading
    tip: float | None = None
    _last: tuple[Ints, str | None, Axis] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.table = self.layout.table
        self.rain = self.layout.rain
        self.stated_step_s = self.rain.step_s if self.rain else None

    def series(
        self, index: int, rows: Ints, column: Floats, marked: dict[str, Mask]
    ) -> Series | None:
        """In the file's unit. None, with a warning, if the rows are no record of rain."""
        name, aliases = names_of(self.layout, index, rows)
        name = self.provider.tidy_id(name)
        if len(rows) == 1 < len(self.table.lines) and not self.stated_step_s:
            text = f"line {self.table.lines[rows[0]]}: {name} has this row alone, and is left out."
            self.table.notes.append(warn(f"{self.table.name}, {text}"))
            return None
        one = self._tips(name, rows, column) or self._steps(name, rows, column, marked)
        if len(self.layout.gauges) > 1 and not self.rain and not self.own.value_columns:
            found = behaviour(one.stamps_s[:5000], one.values_mm[:5000])
            found = behaviour(one.stamps_s, one.values_mm) if found.kind == "other" else found
            if found.kind == "other":
                text = f"{name} is not like rain ({found.why}), and is left out."
                remedy = "To read it all the same, name the column of rain (value_columns)."
                self.table.note(f"{text} {remedy}", warning=True)
                return None
        numbering = self.rain.numbering if self.rain else ""
        return replace(one, place=place_of(self.layout, rows), aliases=aliases, numbering=numbering)

    def _zone(self, gauge: str) -> str | None:
        """The user's zone for this file, else the file's own, else the common one."""
        stated = None if gauge.startswith(self.provider.local_ids) else self.provider.zone
        given = self.own.time_zone or stated or self.options.time_zone
        zone = "UTC" if self.layout.stamps.zoned else given
        if self.options.time_zone not in (None, zone):
            self.table.note(f"its times are in {zone}, so time_zone is not used.")
        return zone

    def _tips(self, gauge: str, rows: Ints, column: Floats) -> Series | None:
        table = self.table
        given = self.own.rain_as
        if self.stated_step_s and given != "tips":
            return None
        if given is None and np.mean(column[rows[:5000]] == 0) > 0.5:
            return None
        seconds = self.layout.stamps.seconds[rows]
        if not (tips := from_tips(gauge, table.name, seconds, column[rows], given)):
            return None
        if (zone := self._zone(gauge)) not in (None, "UTC"):
            seconds = without_summer_time(seconds, table.lines[rows], zone, table.name, table.notes)
            tips = from_tips(gauge, table.name, seconds, column[rows], given) or tips
        step = duration_text(tips.step_s)
        table.note(f"each row is read as a tip, and tips are summed to {step}.")
        self.tip = float(np.min(tips.values_mm, where=tips.values_mm > 0, initial=np.inf))
        return tips

    def _axis(self, gauge: str, rows: Ints) -> Axis:
        zone = self._zone(gauge)
        seconds = self.layout.stamps.seconds.take(rows)
        lines = self.table.lines.take(rows)
        if self._last and self._last[1] == zone and np.array_equal(self._last[0], seconds):
            return replace(self._last[2], lines=lines)
        axis = time_axis(seconds, lines, zone, self.table.name, self.stated_step_s)
        self._last = (seconds, zone, axis)
        self.table.notes.extend(axis.notes)
        return axis

    def _steps(self, gauge: str, rows: Ints, column: Floats, marked: dict[str, Mask]) -> Series:
        table = self.table
        try:
            axis = self._axis(gauge, rows)
        except BadLines as fault:
            is_routine = self.provider.reports_between and "step" in fault.remedy
            table.bad.add(fault, len(rows), is_harmless=is_routine)
            kept = ~np.isin(table.lines[rows], list(fault.problems))
            return self._steps(gauge, rows[kept], column, marked)
        values = on_axis(axis, column.take(rows), self.options, table.name, table.notes)
        withheld = {
            why: np.flatnonzero(np.logical_or.reduceat(mask[rows][axis.order], axis.starts))
            for why, mask in marked.items()
        }
        one = Series(gauge, table.name, axis.stamps_s, values, axis.step_s, withheld=withheld)
        one = one if self.stated_step_s or marked else with_own_step(one)
        starts = None if self.own.time_label else day_start_s(table, self.provider, rows, gauge)
        if starts is None and (self.rain or self.layout.ends_step):
            stated = self.rain.starts_after_s if self.rain else None
            starts = -one.step_s if stated is None else stated
        one = replace(one, starts_after_s=starts).labelled(self.own.time_label)
        if not self.stated_step_s or self.own.rain_as:
            one = as_amounts(one, self.own.rain_as, table.notes)
        return self._restamped(one)

    def _restamped(self, one: Series) -> Series:
        """The provider's quirks of some years, unless the user says what the stamps are."""
        if not self.provider.restamp or self.own.time_zone or self.own.time_label:
            return one
        stamps, note = self.provider.restamp(one.stamps_s, one.step_s)
        if note is None:
            return one
        self.table.notes.append(note)
        kept = np.diff(stamps, append=stamps[-1] + 1) > 0
        places = np.cumsum(kept) - 1
        withheld = {why: places[rows[kept[rows]]] for why, rows in one.withheld.items()}
        return replace(one, stamps_s=stamps[kept], values_mm=one.values_mm[kept], withheld=withheld)
