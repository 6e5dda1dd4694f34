"""Text with commas, semicolons, tabs or bars between its fields, to a grid."""

import csv
import io
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlvar.errors import InputError
from xlvar.inputs.reading import arrow
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.reading.limits import MAX_CELLS, check_cells
from xlvar.inputs.reading.numbers import is_number

_DELIMITERS = "\t;|,"  # the comma is last, because it also turns up in numbers
_PACKED = re.compile(r"[,;\t|]\"?[-+]?\d")
_STRETCH = 250_000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def grid_of_text(text: str, label: str) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _find_delimiter(text)
    if len(text) > MAX_CELLS:  # refuse at a glance a table that is plainly too large
        sampled = [line.count(delimiter) + 1 for line in _sample(text) if '"' not in line]
        check_cells(text.count("\n"), statistics.median_low(sampled or [1]), label)
    if '"' in text:
        text = _without_idle_quotes(text, delimiter)
    fields, widths = _split(text, delimiter, label)
    if '="' in text:  # ="005930" is how exports stop Excel from dropping zeros
        fields = pc.replace_substring_regex(fields, r'^="(.*)"$', r"\1")
    if not text.isascii() or " " in text or (delimiter != "\t" and "\t" in text):
        fields = pc.utf8_trim_whitespace(fields)
    own = np.arange(1, len(fields), dtype=np.int32)
    own *= arrow.has_text(fields)[1:]
    shape = len(widths), int(widths.max(initial=0))
    if len(own) == shape[0] * shape[1]:
        codes = own.reshape(shape)
    else:
        codes = np.zeros(shape, np.int32)
        codes[np.arange(shape[1]) < widths[:, None]] = own
    return Grid(
        label,
        numbers=np.broadcast_to(np.nan, codes.shape),
        codes=codes,
        texts=fields,
        origin=(2 if declared else 1, 1),
        delimiter=delimiter,
        widths=widths,
        quoted='"' in text,
    )


def unpacked(grid: Grid) -> tuple[Grid, list[str]]:
    """Excel leaves each line in one cell when it opens a CSV that has a foreign delimiter."""
    used = np.flatnonzero(grid.filled.any(axis=0))
    if len(used) != 1:
        return grid, []
    lines = [
        str(cell or "").replace("\n", " ") for cell in grid.cells(np.arange(grid.shape[0]), used[0])
    ]
    if (
        2 * sum(bool(_PACKED.search(line)) and not is_number(line) for line in lines)
        <= grid.filled.sum()
    ):
        return grid, []
    split = grid_of_text("\n".join(lines), grid.label)
    return replace(split, origin=grid.origin), ["each line was in one cell, and was split"]


def _find_delimiter(text: str) -> str:
    """The first delimiter that splits about as many lines evenly as any other does."""
    lines = [line[:2000] for line in _sample(text)]
    bare = [re.sub(r'"[^"]*("|$)', "", line) for line in lines]
    scores = {}
    for delimiter in _DELIMITERS:
        counts = Counter(min(line.strip(" ").count(delimiter), 20) for line in bare)
        scores[delimiter] = max((n for count, n in counts.items() if count), default=0)
    best = max(scores.values())
    if not best:
        return ","
    if _is_one_column_with_decimal_commas(lines):
        return ";"
    # A tab after each comma is padding, not a delimiter.
    if all(line.count("\t") == line.count(",\t") for line in bare):
        scores["\t"] = 0
    return next((d for d in _DELIMITERS if scores[d] >= 0.7 * best), ",")


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """Lines such as "0,25" are two fields only if a heading or a counter says so."""
    numbers = [line for line in lines if re.fullmatch(r"-?\d+(?:,\d+)?%?", line)]
    others = set(lines) - set(numbers)
    if any(delimiter in line for line in others for delimiter in _DELIMITERS):
        return False
    wholes = [line.partition(",")[0] for line in set(numbers)]
    repeats = len(set(wholes)) < len(wholes)
    return (bool(others) and repeats) or any(re.match(r"-0,|.*,0\d", line) for line in numbers)


def _sample(text: str) -> Iterator[str]:
    """Lines from the top and the middle, so that a long preamble does not decide."""
    for start in (0, text.find("\n", len(text) // 2) + 1):
        for _ in range(30):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            if end > start:
                yield text[start:end]
            start = end + 1


def _without_idle_quotes(text: str, delimiter: str) -> str:
    """The text without quotation marks, if each pair encloses a whole field and no delimiter."""
    pieces = text.split('"')
    inside, edges = "".join(pieces[1::2]), (delimiter, "\n")
    between = pieces[2:-1:2]
    is_idle = (
        len(pieces) % 2 == 1
        and not any(edge in inside for edge in edges)
        and all(piece.startswith(edges) and piece.endswith(edges) for piece in set(between))
        and (not pieces[0] or pieces[0].endswith(edges))
    )
    return "".join(pieces) if is_idle else text


def _split(text: str, delimiter: str, label: str) -> tuple[pa.Array, Indices]:
    """An empty text and then every field in order, and the number of fields in each row.

    Without quotation marks no parser is needed, and the bytes can be cut all at once.
    """
    if '"' not in text and delimiter.isascii():
        return _cut(text, delimiter, label)
    parts = [arrow.strings([""])]
    counts: list[int] = []
    widest = 0
    for batch in _parse_quoted(text, delimiter, label):
        parts.append(arrow.strings(list(chain.from_iterable(batch))))
        counts += map(len, batch)
        widest = max([widest, *map(len, batch)])
        check_cells(len(counts), widest, label)
    return pa.concat_arrays(parts), np.array(counts, np.intp)


def _cut(text: str, delimiter: str, label: str) -> tuple[pa.Array, Indices]:
    """Works a stretch at a time, so that the scratch arrays stay in the processor's cache."""
    data, offsets = bytearray(), bytearray(np.zeros(2, np.int64).data)
    widths: list[Indices] = []
    start = rows = widest = 0
    while start < len(text) or not widths:
        stop = text.find("\n", start + _STRETCH) + 1 or len(text) + 1
        lines = text[start:stop].encode() + b"\n" * (stop > len(text))
        octets = np.frombuffer(lines, np.uint8)
        ends = np.flatnonzero((octets == ord(delimiter)) | (octets == ord("\n")))
        widths.append(np.diff(np.flatnonzero(octets[ends] == ord("\n")), prepend=-1))
        start, rows, widest = stop, rows + len(widths[-1]), max(widest, widths[-1].max())
        check_cells(rows, widest, label)
        offsets += (ends - np.arange(-len(data), len(ends) - len(data))).astype(np.int64).data
        data += lines.translate(None, f"\n{delimiter}".encode())
    return arrow.cut(data, np.frombuffer(offsets, np.int64)), np.concatenate(widths)


def _parse_quoted(text: str, delimiter: str, label: str) -> Iterator[list[list[str]]]:
    lines = io.StringIO(text, newline="\n").readlines()
    batch: list[list[str]] = []
    done = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
        for row in reader:
            # An unclosed quotation mark would swallow the rows below it.
            if row and ("\n" in row[-1] or reader.line_num > done + 1):
                spanned = lines[done : reader.line_num]
                list(csv.reader(spanned, delimiter=delimiter, skipinitialspace=True, strict=True))
            done = reader.line_num
            batch.append(row)
            if len(batch) == 200:
                yield batch
                batch = []
    except (csv.Error, ValueError):
        raise InputError(
            f"{label}, line {done + 1}: a quotation mark is never closed; close or remove it"
        ) from None
    yield batch
