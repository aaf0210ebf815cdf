"""Bytes to text, whatever the program that saved them."""

import codecs
import re
import unicodedata

import charset_normalizer

from ...messages import GaugeplanError, Note
from .file import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"]
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[a-z][£¥¹³¿¾„”ƒŠšŸ\ufffd][a-z]|\ufffd")
_CONTROL = re.compile(rb"\0{1,4}|[\x01-\x08\x0e-\x19]")
_FORMATS = (
    "Export a table as CSV, a raster as GeoTIFF or NetCDF, and shapes as GeoPackage or GeoJSON."
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def as_utf8(file: File, encoding: str | None = None) -> tuple[bytes, list[Note]]:
    """The content in UTF-8 with plain line ends, and a note if the encoding was a guess."""
    data = file.data
    notes = []
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if not marked and max(head[0::2].count(0), head[1::2].count(0)) > 0.45 * len(head):
        marked = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    if not marked and len(_CONTROL.findall(head.strip(b"\0"))) > 2 + len(head) / 50:
        raise GaugeplanError(f"{file.name}: this is in no format that is read. {_FORMATS}")
    if marked or not _is_utf8(data):
        if not (chosen := marked or encoding):
            chosen = _code_page(data)
            damaged = chosen == "utf-8"
            how = (
                "in UTF-8, with some broken characters" if damaged else f"in the code page {chosen}"
            )
            notes.append(Note(f"{file.name}: read {how}.", warning=damaged))
        try:
            data = data.decode(chosen, errors="strict" if marked else "replace").encode()
        except (LookupError, UnicodeError) as error:
            raise GaugeplanError(
                f"{file.name}: cannot be read as {chosen} ({error}). Save it as UTF-8."
            ) from error
    if b"\xef" in data:  # Looking for one byte is many times quicker.
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\x1a\0")
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        notes.append(Note(f"{file.name}: passed over NUL bytes, first in line {line}.", True))
        # Inside a number one may have taken a digit's place, so that cell stays unreadable.
        data = re.sub(rb"(?<=[\d.])\0+(?=[\d.])", "\ufffd".encode(), data).replace(b"\0", b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes) -> str:
    """Western European, unless the words look wrong in it."""
    words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:500_000])[:500])
    lenient = words.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > lenient.count("\ufffd"):
        return "utf-8"
    if _is_japanese(data[:20_000]):
        return "cp932"
    if not _NOT_WESTERN.search(words.decode("cp1252", errors="replace")):
        return "cp1252"
    if script := _cyrillic_or_greek(words):
        return script
    best = charset_normalizer.from_bytes(words, cp_isolation=_OTHER_PAGES).best()
    return best.encoding if best else "cp1252"


def _is_japanese(data: bytes) -> bool:
    """Most characters of Shift JIS begin with a byte that Western text has singly, if at all."""
    pairs = re.findall(rb"(?:[\x81-\x9f][\x40-\xfc]){2,}", data)
    high = len(re.findall(rb"[\x80-\xff]", data))
    return (
        sum(map(len, pairs)) > 0.8 * high and "\ufffd" not in data.decode("cp932", "replace")[:-1]
    )


def _cyrillic_or_greek(words: bytes) -> str | None:
    """Both fill the upper half, but a Greek word has one accent, and ς only at its end."""
    foreign = re.findall(rb"(?<![A-Za-z\x80-\xff])[\xa2-\xff][\xdc-\xff]{3,}(?![A-Za-z])", words)
    if sum(map(len, foreign)) < len(words) / 2:
        return None
    spelled = [word.decode("cp1253", errors="replace") for word in set(foreign)]
    greek = sum(
        len(re.findall("[άέήίόύώΆΈΉΊΌΎΏ]", word)) == 1 and not re.search("[ΰ\ufffd]|ς.|σ$", word)
        for word in spelled
    )
    return "cp1253" if greek > 0.7 * len(spelled) else "cp1251"


def fold(text: str, *, spell_umlauts: bool = False) -> str:
    """A name without case, accents, spaces or punctuation, for comparing.

    >>> fold("Höhe ü. M."), fold("Höhe", spell_umlauts=True)
    ('hoheum', 'hoehe')
    """
    text = unicodedata.normalize("NFC", text).casefold()
    if spell_umlauts:
        text = text.translate(_UMLAUTS)
    return "".join(char for char in unicodedata.normalize("NFKD", text) if char.isalnum())


def words_in(text: str, *, keep_digits: bool = False) -> list[str]:
    """The folded words of a name, however they are joined.

    >>> words_in("AirTemp_2m (°C)"), words_in("Höhe25", keep_digits=True)
    (['air', 'temp', 'm', 'c'], ['hohe25'])
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", text))
    return [fold(word) for word in re.findall(r"[^\W_]+" if keep_digits else r"[^\W\d_]+", spaced)]
