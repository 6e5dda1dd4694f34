"""Which columns of a table are the series, and what each is called."""

import re
from collections.abc import Iterable, Sequence

from xlvar.errors import InputError, listing
from xlvar.inputs.hints import remedy
from xlvar.inputs.reading import words
from xlvar.inputs.reading.dates import written_date
from xlvar.inputs.reading.layout import Block, Heading
from xlvar.inputs.reading.numbers import is_number, not_a_value
from xlvar.inputs.reading.words import CODES, DATES, FIELDS, NAMES, is_error, is_unit, squeeze
from xlvar.options import shown

Labels = dict[int, str]
"""Some text for each column."""

_CLOSING = (*words.ADJUSTED, *words.CLOSES)


class Fields:
    """Chooses among the figures that a file gives for one ticker: open, close, volume and so on."""

    def __init__(self, kind: str, hint: str | None) -> None:
        self.kind, self.hint = kind, hint
        self.ranking = (*(words.RETURNS if kind == "returns" else ()), *_CLOSING, *words.PRICES)

    def are(self, texts: Iterable[str]) -> bool:
        """Whether headings name figures, not tickers: LOW, OPEN and NET are shares as well."""
        given = [text for text in texts if text]
        known = [word for text in given if (word := squeeze(text)) in FIELDS]
        if self.hint in given and 1 < len(given) <= 20:
            return True
        if len(set(known)) == 1 and len(set(map(_ticker_in_brackets, given)) - {""}) > 1:
            return False
        if len(known) == len(given):
            return len(given) > 1 or bool(known and known[0] in (*self.ranking, *words.RETURNS))
        kinds = len(set(known))
        if not set(known).isdisjoint(_CLOSING):
            return kinds >= 4 or (kinds >= 2 and len(known) >= 0.4 * len(given))
        are_codes = all(text.isupper() and len(text) < 5 for text in given)
        return kinds >= 3 and len(known) >= 0.6 * len(given) and not are_codes

    def best(self, labels: Labels, where: str) -> list[int]:
        """The columns that hold the best figure; more than one only if its heading repeats."""
        if len(labels) == 1:
            return list(labels)
        if named := [
            c for c, text in labels.items() if text.casefold() == str(self.hint).casefold()
        ]:
            return named
        squeezed = {column: squeeze(text) for column, text in labels.items()}
        for word in (squeeze(self.hint), *self.ranking) if self.hint else self.ranking:
            if found := [column for column, own in squeezed.items() if own == word]:
                rivals = dict.fromkeys(labels[c] for c in found if "(" in labels[c])
                if len(rivals) > 1:
                    raise InputError(
                        f"{where} has several prices ({listing(map(shown, rivals), 3)}); "
                        f"{remedy('price_column', 'HEADING')}"
                    )
                return found
        raise InputError(
            f"{where} has no close among {listing(map(shown, labels.values()), 3)}; "
            f"{remedy('price_column', 'HEADING')}"
        )

    def note(self, chosen: Iterable[str], every: Iterable[str]) -> list[str]:
        picked = list(dict.fromkeys(chosen))
        left = [text for text in dict.fromkeys(every) if text and text not in picked]
        notes = [f"read {listing(map(shown, picked))}, not {listing(left)}"] if left else []
        if left and self.hint and squeeze(self.hint) not in map(squeeze, picked):
            notes.append(f"has no {shown(self.hint)}, which the price_column setting names")
        return notes


def _ticker_in_brackets(text: str) -> str:
    """The AAPL of "Close (AAPL)", but not the USD of "Close (USD)"."""
    found = re.search(r"[(\[]([^()\[\]]+)[)\]]$", text)
    return found[1] if found and words.looks_like_ticker(found[1]) else ""


def name_series(block: Block, fields: Fields, stem: str) -> tuple[Labels, list[str]]:
    """The name of each column that is read, and notes. `stem` names a lone, nameless series."""
    numeric = [column for column in block.columns if column not in block.wordy]
    if not block.headings and numeric:
        if len(numeric) == 1 and (name := _lone_name(block, [])):
            return {numeric[0]: name}, []
        names = [stem] if len(numeric) == 1 else [f"{stem} {n + 1}" for n in range(len(numeric))]
        return dict(zip(numeric, names, strict=True)), ["no heading row; named after the file"]
    for heading in reversed(block.headings):
        own = {
            c: heading.over[c] for c in block.columns if c in numeric or _is_field(heading.over[c])
        }
        if own and squeeze(heading.label) not in CODES and fields.are(own.values()):
            labels, notes = _by_field(block, heading, list(own), fields, stem)
            return labels, notes + _on_text(block, [c for c in block.wordy if c not in own])
    if not numeric:
        raise _no_numbers(block)
    labels = _plain_names(block, numeric)
    notes = []
    prices = {c: name for c, name in labels.items() if squeeze(name) not in words.NEVER_PRICES}
    if fields.kind != "levels" and 0 < len(prices) < len(labels):
        notes.append(f"skipped {listing(shown(labels[c]) for c in labels if c not in prices)}")
        labels = prices
    notes += _on_text(block, block.wordy)
    if split := _split_headings(labels):
        labels, on_fields = _pick(block, *split, fields)
        notes += on_fields
    return labels, notes


def _on_text(block: Block, columns: list[int]) -> list[str]:
    return [f"skipped columns of text: {listing(map(block.describe, columns))}"] if columns else []


def _no_numbers(block: Block) -> InputError:
    grid = block.grid
    if not block.columns:
        return InputError(f"{grid.label} has dates but no values; check the file and its export")
    column = block.columns[-1]
    row = int(block.rows[grid.filled[block.rows, column].argmax()])
    return not_a_value(grid.place(row, column), grid.cell(row, column), "a number")


def _is_field(text: str) -> bool:
    return squeeze(text) in FIELDS


def _spread(heading: Heading, columns: Sequence[int]) -> Labels:
    """A merged heading is stored in its first cell only, which may be the one over the dates."""
    is_caption = squeeze(heading.label) in (*DATES, *CODES, *NAMES, *FIELDS)
    latest = "" if is_caption else heading.label
    every = {column: (latest := text or latest) for column, text in heading.over.items()}
    return {column: every[column] for column in columns}


def _by_field(
    block: Block, heading: Heading, columns: list[int], fields: Fields, stem: str
) -> tuple[Labels, list[str]]:
    others = [other for other in block.headings if other is not heading]
    figures = _spread(heading, columns) if others else {c: heading.over[c] for c in columns}
    repeats = len(set(map(squeeze, figures.values()))) < len(columns)
    options = []
    for other in others:
        tickers = _spread(other, columns)
        count = len(set(tickers.values()))
        is_units = all(map(is_unit, tickers.values())) and not repeats
        if count > 1 and (repeats or count == len(columns)) and not is_units:
            pairs = len({(tickers[c], figures[c]) for c in columns})
            options.append(((pairs, _rank(other, tickers, block)), other, tickers))
    if options:
        _, source, tickers = max(options, key=lambda option: option[0])
        _check_names(block, source, tickers)
        return _pick(block, tickers, figures, fields)
    name = _lone_name(block, others)
    chosen = fields.best({c: heading.over[c] for c in columns}, block.grid.label)
    notes = fields.note((figures[c] for c in chosen), figures.values())
    if not name and not block.alone:
        raise InputError(
            f"{block.grid.place(heading.row, chosen[0])}: no ticker is given for this "
            f"{shown(figures[chosen[0]])} column; write it in the row above"
        )
    return dict.fromkeys(chosen, name or stem), notes + ["named after the file"] * (not name)


def _pick(
    block: Block, tickers: Labels, figures: Labels, fields: Fields
) -> tuple[Labels, list[str]]:
    groups: dict[str, Labels] = {}
    for column, ticker in tickers.items():
        groups.setdefault(ticker, {})[column] = figures[column]
    names = {
        column: ticker
        for ticker, group in groups.items()
        for column in fields.best(group, f"{block.grid.label}: {shown(ticker)}")
    }
    return names, fields.note(
        (figures[column] for column in names if figures[column]), figures.values()
    )


def _lone_name(block: Block, others: list[Heading]) -> str:
    """The ticker of a table that has one series, if the rows above it give one."""
    found = []
    for heading in (*block.titles, *others):
        caption = squeeze(heading.label)
        texts = list(dict.fromkeys(text for text in heading.over.values() if text))
        if len(texts) == 1 and caption in (*CODES, *NAMES, *DATES, ""):
            text = texts[0]
            covers = len(block.columns) > 1 and all(heading.over.values()) and not text.islower()
            is_sure = caption in CODES or (heading in others and (bool(caption) or covers))
        elif not texts:
            label, colon, rest = heading.label.partition(":")
            is_sure = bool(colon) and squeeze(label) in CODES
            text = rest.strip() if is_sure else heading.label
        else:
            continue
        is_likely = words.looks_like_ticker(text) and (heading in others or " " in text)
        is_name = text and not written_date(text) and squeeze(text) not in (*DATES, *FIELDS)
        if (
            is_name
            and (caption in CODES or not is_unit(text))
            and (is_sure or is_likely or not block.alone)
        ):
            if is_error(text):
                raise not_a_value(f"{block.grid.label}, {block.grid.line(heading.row)}", text, "")
            found.append((caption in CODES, is_sure, is_likely, heading.row, text))
    return max(found)[-1] if found else ""


def _rank(heading: Heading, names: Labels, block: Block) -> tuple[float, int]:
    """How likely a row is to hold the names, when several could."""
    caption, texts = squeeze(heading.label), names.values()
    captions = (CODES, DATES, NAMES, ("",))
    score = next((4.0 - place for place, kind in enumerate(captions) if caption in kind), 0.0)
    if all(map(is_unit, texts)) or any(squeeze(text) in _CLOSING for text in texts):
        score -= 2.5
    elif all(is_number(text) or written_date(text) for text in texts):
        score -= 0.5 if caption in (*CODES, *DATES) else 1.5
    score += 0.25 * all(map(words.looks_like_ticker, texts))
    return score, -heading.row if block.grid.turned else heading.row


def _plain_names(block: Block, columns: list[int]) -> Labels:
    def variety(names: Labels) -> int:
        return len(set(names.values()) - {""})

    rows = [(heading, {c: heading.over[c] for c in columns}) for heading in block.headings]
    if len(columns) == 1 and not block.alone:  # the ticker may stand over the dates
        rows = [(heading, _spread(heading, columns)) for heading in block.headings]
    heading, names = max(rows, key=lambda row: (variety(row[1]), _rank(row[0], row[1], block)))
    if variety(names) < len(columns):
        # "US" over "2Y" and "10Y", then "UK" over the same.
        for other in reversed(block.headings):
            pair = sorted((heading, other), key=lambda h: h.row)
            upper, lower = _spread(pair[0], columns), pair[1].over
            joined = {c: f"{upper[c]} {lower[c]}".strip() for c in columns}
            if other is not heading and variety(joined) == len(columns):
                names = joined
                break
    _check_names(block, heading, names)
    return names


def _check_names(block: Block, heading: Heading, names: Labels) -> None:
    for column, name in names.items():
        place = block.grid.place(heading.row, column)
        if is_error(name):
            raise not_a_value(place, name, "a name")
        if not name:
            raise InputError(f"{place}: these numbers have no name; name them or delete them")


def _split_headings(labels: Labels) -> tuple[Labels, Labels] | None:
    """The tickers and figures in headings such as "AAPL.Close" or "Volume_AAPL", if they are so."""
    parts = {column: _split(text) for column, text in labels.items()}
    tickers = {column: ticker for column, (ticker, _) in parts.items()}
    figures = {column: figure for column, (_, figure) in parts.items()}
    kinds: dict[str, set[str]] = {}
    for ticker, figure in parts.values():
        kinds.setdefault(ticker, set()).add(squeeze(figure))
    if all(squeeze(figure) in _CLOSING for figure in figures.values()):
        return tickers, figures
    prices = (*_CLOSING, *words.PRICES)
    several = {t for t, own in kinds.items() if len(own - {""}) > 1 and not own.isdisjoint(prices)}
    if not several:
        return None
    return {c: t if t in several else labels[c] for c, t in tickers.items()}, figures


def _split(text: str) -> tuple[str, str]:
    cuts = list(re.finditer(r"[ ._:|(),'\[\]-]+", text[:200]))
    options = [(text[: cut.start()], text[cut.end() :]) for cut in cuts[-4:]]
    options += [(text[cut.end() :], text[: cut.start()]) for cut in reversed(cuts[:4])]
    for ticker, figure in options:
        letters = re.sub(r"[\W_]", "", figure.casefold())
        if letters in FIELDS and (name := ticker.strip(" (),'[]")):
            return name, figure.strip(" (),'[]")
    return text, ""
