"""Delft-FEWS's published interface (PI) for time series, in XML."""

import re
from xml.etree import ElementTree

from ....messages import GaugeplanError, Question, listing, warn
from ...files import File, Options, words_in
from ...tables import find_unit, parse_number, table_of, words
from ..from_table import one_gauge, only_rain
from ..series import NoRain, Place, SeriesFile
from ..timing.time_axis import fixed_zone
from ..values.amounts import Codes
from .providers import Mark, Provider

Element = ElementTree.Element
_RAIN = re.compile(r"([PN]|MAP)(?![a-z]|[._-]?(air|atm|baro))", re.IGNORECASE)
_ZONES = {
    "AST": "America/Anchorage",
    "PST": "America/Los_Angeles",
    "MST": "America/Denver",
    "CST": "America/Chicago",
    "EST": "America/New_York",
    "IET": "America/Indiana/Indianapolis",
    "CNT": "America/St_Johns",
    "AGT": "America/Argentina/Buenos_Aires",
    "BET": "America/Sao_Paulo",
    "AZT": "Asia/Baku",
    "NET": "Asia/Yerevan",
    "AET": "Australia/Sydney",
    "AWT": "Australia/Perth",
    "NST": "Pacific/Auckland",
}
"""The format's own names of zones with summer time. Its WET, CET, MET and EET are the usual."""


def is_fews(data: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?TimeSeries\b[^>]*fews", data[:3000].replace(b"\0", b"")))


def read_fews(file: File, options: Options) -> list[SeriesFile]:
    """The series of the one parameter that is rain."""
    if re.search(rb"<!(DOCTYPE|ENTITY)", file.data.replace(b"\0", b"")):
        problem = "the file declares entities, which are never followed."
        raise GaugeplanError(f"{file.name}: {problem} Export it again.")
    try:
        root = ElementTree.fromstring(file.data.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        problem = f"the XML is damaged or cut short ({error})."
        raise GaugeplanError(f"{file.name}: {problem} Export it again.") from error
    blocks = [(_keys(series), series) for series in root.iterfind("{*}series")]
    blocks = [block for block in blocks if block[1].find("{*}event") is not None]
    forecasts = {keys["parameterId"] for keys, series in blocks if _is_forecast(keys, series)}
    blocks = [block for block in blocks if not _is_forecast(*block)]
    if forecasts and not blocks:
        raise NoRain(f"{file.name}: this is a forecast, not a record. Export the measured rain.")
    chosen = _parameters(file.name, [keys for keys, _ in blocks], options)
    hours = parse_number((root.findtext("{*}timeZone") or "").strip())
    named = (root.findtext("{*}daylightSavingObservingTimeZone") or "").strip()
    zone = _ZONES.get(named, named) or (None if hours is None else fixed_zone(round(3600 * hours)))
    rain = [(keys, series) for keys, series in blocks if keys["parameterId"] in chosen]
    found = [_block(file.name, keys, series, zone, options) for keys, series in rain]
    others = sorted({keys["parameterId"] for keys, _ in blocks} - set(chosen))
    found = only_rain(file.name, "Delft-FEWS", found, others)
    if forecasts:
        found[0].notes.append(warn(f"{file.name}: passed over as forecasts: {listing(forecasts)}."))
    return found


def _is_forecast(keys: dict[str, str], series: Element) -> bool:
    """A member of an ensemble, a parameter that is called so, or values after the run's time."""
    run = series.find("{*}header/{*}forecastDate")
    last = series.findall("{*}event")[-1]
    is_ahead = run is not None and _time(last) > _time(run)
    is_named = {"fc", "fcst", "forecast", "sim", "simulated"} & set(words_in(keys["parameterId"]))
    return bool(is_ahead or is_named or keys.keys() & {"ensembleId", "ensembleMemberIndex"})


def _time(element: Element) -> str:
    return f"{element.get('date', '')} {element.get('time', '')}"


def _keys(series: Element) -> dict[str, str]:
    entries = series.iterfind("{*}header/*")
    keys = {entry.tag.rpartition("}")[2]: (entry.text or "").strip() for entry in entries}
    return {"parameterId": "", "units": ""} | keys


def _parameters(name: str, headers: list[dict[str, str]], options: Options) -> list[str]:
    held = list(dict.fromkeys(keys["parameterId"] for keys in headers))
    if chosen := [key for key in options.of(name).value_columns or () if key in held]:
        return chosen
    depths = [k["parameterId"] for k in headers if (u := find_unit(k["units"])) and u.mm < 1000]
    possible = [k["parameterId"] for k in headers if not words.is_foreign_unit(k["units"])]
    rain = [key for key in held if key in possible and (words.says_rain(key) or _RAIN.match(key))]
    if len(rain) == 1 or not (rain or depths):
        return rain
    problem = "it is not clear which parameter is the rain."
    raise Question(name, "value_columns", problem, tuple(dict.fromkeys(rain or depths)))


def _block(
    name: str, keys: dict[str, str], series: Element, zone: str | None, options: Options
) -> SeriesFile:
    events = series.findall("{*}event")
    gauge = keys.get("locationId") or File(name, b"").stem
    columns = {
        "time": [_time(event) for event in events],
        "id": [gauge] * len(events),
        "value": ["" if event.get("flag") == "9" else event.get("value", "") for event in events],
        "flag": [event.get("flag", "") for event in events],
    }
    provider = Provider(
        "Delft-FEWS",
        codes=Codes(missing=(keys.get("missVal", "NaN"),)),
        marks=(Mark("flag", "[3-8]"),),
        zone=zone,
        convention="times end their step, and flags 3 to 8 mark doubted values.",
    )
    place = Place.of(keys.get("stationName", ""), [keys.get(k, "") for k in ("lon", "lat", "z")])
    table = table_of(name, gauge, columns, range(1, len(events) + 1))
    return one_gauge(table, keys["units"], place, provider, options)
