"""Bytes to text: by the mark, else as UTF-8, else in the code page whose letters make sense."""

import codecs
import re

from xlvar.errors import InputError
from xlvar.inputs.hints import remedy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PAGES = {"cp949": "Korean (CP949)", "cp932": "Japanese (Shift-JIS)", "cp1252": "Windows-1252"}
_DATE_HEADINGS = {"gb18030": "日期", "cp950": "日期", "cp1251": "Дата"}
_ENOUGH = 0.85
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_WESTERN = re.compile("[À-ÖØ-öø-ÿŒœŠšŽž€£¥¢§°©®™±·²³½«»\xa0\u2013\u2014\u2018\u2019“”„…]{1,2}")


def decode(data: bytes, hint: str | None, label: str) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be worked out."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), _unmarked_utf16(data))
    text = _attempt(data, marked or "utf-8")
    if text is None and marked:
        raise InputError(f"{label} is marked as {marked} but is damaged; export it again")
    if b"\0" in data[:4096].rstrip(b"\0") and not marked:
        raise InputError(f"{label} is not a table; give a CSV, Excel or Parquet file")
    notes = []
    if text is None:
        text, name = _legacy(data, hint, label)
        notes.append(f"read as {name} text; if names look wrong, {remedy('encoding', 'NAME')}")
    return text.replace("\ufeff", "").rstrip("\0\x1a"), notes


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2], data[1:2000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _legacy(data: bytes, hint: str | None, label: str) -> tuple[str, str]:
    if hint and (text := _attempt(data, hint)) is not None:
        return text, hint
    for page, word in _DATE_HEADINGS.items():
        if word.encode(page) in data[:2000] and (text := _attempt(data, page)) is not None:
            return text, page
    readings = {page: text for page in _PAGES if (text := _attempt(data, page)) is not None}
    scores = {page: _sense(text, page) for page, text in readings.items()}
    # A page of two-byte letters rarely fits by chance, so it wins a tie.
    best = max(scores, key=scores.__getitem__, default=None)
    if best and scores[best] >= _ENOUGH:
        return readings[best], _PAGES[best]
    raise InputError(
        f"{label} is not UTF-8 and its code page is unclear; save it as CSV UTF-8, "
        f"or {remedy('encoding', _likeliest(data))}"
    )


def _sense(text: str, page: str) -> float:
    """The share of the characters beyond ASCII that are everyday ones in this code page.

    General detectors need more than the few words of a heading, which is all a price file has.
    """
    everyday = total = 0
    for match in _NOT_ASCII.finditer(text, 0, 2_000_000):
        run = match.group()
        total += len(run)
        if page == "cp1252":
            everyday += len(run) * bool(_WESTERN.fullmatch(run))
        elif len(run) > 1 or not text[max(match.start() - 1, 0) : match.start()].islower():
            # One ideograph in the middle of a Latin word is an accent misread.
            everyday += sum(_is_everyday(letter, page) for letter in run)
        if total > 5000:
            break
    return everyday / total if total else 1.0


def _is_everyday(letter: str, page: str) -> bool:
    code = letter.encode(page, "replace")
    if len(code) < 2:
        return False
    if page == "cp949":  # the symbols and 2,350 syllables of KS X 1001
        return 0xA1 <= code[0] <= 0xC8 and code[1] >= 0xA1
    return code[0] <= 0x9F  # symbols, kana and the commoner kanji of JIS X 0208


def _likeliest(data: bytes) -> str:
    from charset_normalizer import from_bytes

    pages = [*_PAGES, "cp1250", "cp1251", "gb18030", "cp950"]
    best = from_bytes(data[:100_000], cp_isolation=pages).best()
    return f"NAME, perhaps {best.encoding}" if best else "NAME"
