"""What people call their columns, in English, German, French, Italian and Spanish.

Each list is in order of preference, and spelled as `fold` leaves it.
"""

import re
from collections.abc import Sequence
from functools import lru_cache

from ..files import fold, words_in

Words = list[str]

DATE = """time datetime timestamp date datum zeitstempel zeitpunkt zeit datumzeit datumuhrzeit
    dateheure dateetheure horodatage horodate temps data dataora dataeora tempo fecha fechahora
    fechayhora tiempo dateandtime validtime obstime datetimeutc timeutc dateutc day tag jour
    giorno dia messdatum referencetimestamp termin ghcndate referencets
    yyyymmdd aaaammjj aaaammjjhh aaaammjjhhmn end
    ende start beginn""".split()
CLOCK = """time uhrzeit zeit heure ora orario hora hhmm hour hours hh h hr stunde std timeofday
    timeutc""".split()
MINUTE = "minute minutes minuto min mi mn".split()
YEAR = "year jahr annee an anno ano anio yyyy jjjj aaaa yr".split()
MONTH = "month monat mois mese mes mon mo mm".split()
DAY = "day tag jour giorno dia dd tt jj gg dy da".split()
ZONE = "timezone tz tzcd zeitzone".split()

ID = """id stationid stationsid gaugeid siteid pointid stationabbr natabbr stationcode
    stationnumber stationno stationnr stationsnummer stationsnr stationskennung idstation
    codestation numposte idstazione codicestazione idestacion codigoestacion indicativo stn siteno
    kennung identifiant code codice codigo station gauge raingauge site messstelle poste
    pluviometre stazione estacion pluviometro nr no number nummer numero""".split()
NAME = """name stationname stationsname gaugename sitename bezeichnung nom nomusuel nomstation
    nome nomestazione nombre nombreestacion ort location standort station stazione
    estacion""".split()
RAIN = """rain rainfall precipitation precip prcp rainfallamount precipitationamount raindepth
    niederschlag niederschlagshohe niederschlagshoehe niederschlagsmenge niederschlagssumme regen
    regenmenge pluie pluies precipitations hauteurdepluie pluviometrie cumul pioggia
    precipitazione precipitazioni lluvia precipitacion rr ppt prec pr value values wert messwert
    valeur valore valor amount depth mm p n""".split()
UNIT = "unit units einheit unite unita unidad".split()
VARIABLE = "variable datatype parameter element parametre parametro variabile messgrosse".split()

LON = """lon longitude long lng longitud longitudine lange laenge langengrad laengengrad geolange
    geolaenge geogrlaenge geographischelange stationcoordinateswgs84lon lonwgs84 wgs84lon lond
    londeg""".split()
LAT = """lat latitude latitud latitudine breite breitengrad geobreite geogrbreite
    geographischebreite stationcoordinateswgs84lat latwgs84 wgs84lat latd latdeg""".split()
X = """x easting east e rechtswert ostwert ost est este xcoord coordx xcoordinate xkoordinate utmx
    xutm utme lambx stationcoordinateslv95east""".split()
Y = """y northing north n hochwert nordwert nord norte ycoord coordy ycoordinate ykoordinate utmy
    yutm utmn lamby stationcoordinateslv95north""".split()
CRS = "crs epsg srid".split()
ELEVATION = """elevation elev altitude alt alti height hohe hoehe stationshoehe stationshohe quota
    altitudine altitud elevacion stationheightmasl z""".split()

_RAIN_WORD = re.compile(
    r"rain(fall)?|showers|precip\w*|prcp|ppt|rr|nieders\w*|regen(menge|hohe|summe)?|pluies?|pluvio\w*"
    r"|pioggia|lluvia|chuva|neerslag|nederb\w*|nedb.r|opady?|.*降[水雨]量.*"
)
_ABOUT_RAIN = re.compile(
    r"\w*(dur|duration|dauer|duree|durata|duracion)|hours|days|prob\w*|type|form|ind|indicator|q|j"
)
_PEAK = re.compile(r"max(im\w+)?|peak|spitze\w*|intens\w+|.*最大.*")
_FOREIGN_UNIT = re.compile(
    r"[°º].*|deg(rees?)? ?[cf]?|%|.*m\^?[3³].*|l/s|cfs|cumecs|[hk]?pa|mb(ar)?|m?v|volts?|[kcf]"
    r"|[km]?[wj]h? ?/? ?c?m\^?-?[2²]|m/s|km/h|mph|knots|kts?|s|min|h|hours|dbz|mm ?hg|in ?hg",
    re.IGNORECASE,
)

_ASIDE = re.compile(
    r"(^|[ _-])(flags?|qualit\w*|calidad|qc|qn|status|comments?|remarks?|notes?|bemerkung\w*"
    r"|kommentar|commentaires?|eor|attributes|period)($|[ _-])",
    re.IGNORECASE,
)
_WEATHER = re.compile(
    r"(air|luft|mean|max|min)?(temp|temperat.*|t|tmax|tmin|tavg|tmean|wind|windspeed|winddir.*"
    r"|windgeschw.*|vent|vento|viento|humid.*|umidita|humedad|feuchte|rh|pressure|druck|pression.?"
    r"|presion|snow|snowfall|snowdepth|schnee|schneehoe?he|neige|discharge|abfluss|debit|flow|pet|radiation"
    r"|evapora.*|verdunstung|caudal|wasserstand)"
)
_TIME_WORDS = {*DATE, *YEAR}
_BRACKETS = re.compile(r"\s*[(\[][^)\]]*[)\]]")
_UNIT_SUFFIX = re.compile(r"[ _]+(in )?(mm|in|inch|inches|m|deg|dd|utc|masl)$", re.IGNORECASE)


@lru_cache(maxsize=20_000)
def spellings(header: str) -> tuple[str, ...]:
    """A header folded as it stands, and without its brackets or its unit."""
    bare = _BRACKETS.sub("", header)
    return fold(header), fold(bare), fold(_UNIT_SUFFIX.sub("", bare))


def find(headers: Sequence[str], words: Words, skip: Sequence[int | None] = ()) -> int | None:
    """The column whose header comes first in a word list."""
    ranks = [
        (words.index(spelling), column)
        for column, header in enumerate(headers)
        if column not in skip
        for spelling in spellings(header)
        if spelling in words
    ]
    return min(ranks)[1] if ranks else None


def is_among(header: str, words: Words) -> bool:
    return any(spelling in words for spelling in spellings(header))


def is_aside(header: str) -> bool:
    """Whether a column holds flags or remarks."""
    return bool(_ASIDE.search(header))


def is_other_weather(header: str) -> bool:
    found = (spellings(header)[-1], *(word for word in words_in(header) if len(word) > 1))
    return len(header) > 1 and any(map(_WEATHER.fullmatch, found))


def says_rain(header: str) -> bool:
    """Whether a word in a header is rain, and none makes it something about the rain."""
    found = words_in(header)
    about = any(map(_ABOUT_RAIN.fullmatch, found)) or is_aside(header)
    return any(map(_RAIN_WORD.fullmatch, found)) and not about


def is_about_rain(header: str) -> bool:
    """Whether a header names the rain's duration, kind or quality."""
    return any(map(_RAIN_WORD.fullmatch, words_in(header))) and not says_rain(header)


def is_part_of(header: str, whole: str) -> bool:
    """Whether a header names the peak or the liquid part of what another names."""
    if any(map(_PEAK.fullmatch, words_in(header))):
        return not any(map(_PEAK.fullmatch, words_in(whole)))
    sums = {"total", "sum", "mm"}
    is_liquid = set(words_in(header)) <= {"rain", "rainfall", "showers", "regen"} | sums
    return is_liquid and any(word.startswith(("precip", "nieders")) for word in words_in(whole))


def is_foreign_unit(text: str) -> bool:
    """Whether a text is a unit in which rain is never given."""
    return bool(_FOREIGN_UNIT.fullmatch(text.strip("()[] ")))


def foreign_unit(header: str, under: Sequence[str]) -> str | None:
    """Such a unit in a header's brackets or under it. A letter in brackets may be a country."""
    bracketed = [text for text in _BRACKETS.findall(header) if len(text.strip("()[] ")) > 1]
    found = [*bracketed, *re.findall("%|°[CF]", header), *under[:1]]
    return next((text.strip("()[] ") for text in found if is_foreign_unit(text)), None)


def names_time(header: str) -> bool:
    return len(header) < 60 and not _TIME_WORDS.isdisjoint(spellings(header))


def is_record_header(cells: Sequence[str]) -> bool:
    return any(map(names_time, cells[:40]))
