"""Text with commas, semicolons, tabs or bars between its fields, to a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlvar.errors import InputError
from xlvar.inputs.reading.grid import Grid, Indices
from xlvar.inputs.reading.limits import MAX_CELLS, check_cells

_DELIMITERS = "\t;|,"  # the comma is last, because it also turns up in numbers
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_TEXT = pa.large_string()


def grid_of_text(text: str, label: str) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _find_delimiter(text)
    if len(text) > MAX_CELLS:
        lines = text.count("\n") + 1
        check_cells(lines, 1 + text.count(delimiter) // lines, label)
    fields, widths = _split(text, delimiter, label)
    check_cells(len(widths), int(widths.max(initial=0)), label)
    if '="' in text:  # ="005930" is how exports stop Excel from dropping zeros
        fields = pc.replace_substring_regex(fields, r'^="(.*)"$', r"\1")
    fields = pc.utf8_trim_whitespace(fields)
    present = np.arange(widths.max(initial=0)) < widths[:, None]
    codes = np.zeros(present.shape, np.int32)
    has_text = pc.binary_length(fields).to_numpy() > 0
    codes[present] = np.arange(1, len(fields) + 1, dtype=np.int32) * has_text
    return Grid(
        label,
        numbers=np.broadcast_to(np.nan, codes.shape),
        codes=codes,
        texts=pa.concat_arrays([pa.array([""], _TEXT), fields]),
        origin=(2 if declared else 1, 1),
        delimiter=delimiter,
        widths=widths,
        quoted='"' in text,
    )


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
    # A tab after each comma is padding, not a delimiter.
    if all(line.count("\t") == line.count(",\t") for line in bare):
        scores["\t"] = 0
    return next((d for d in _DELIMITERS if scores[d] >= 0.7 * best), ",")


def _sample(text: str) -> Iterator[str]:
    """Lines from the top and the middle, so that a long preamble does not decide."""
    for start in (0, text.find("\n", len(text) // 2) + 1):
        for _ in range(30):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            if end > start:
                yield text[start:end]
            start = end + 1


def _split(text: str, delimiter: str, label: str) -> tuple[pa.Array, Indices]:
    """Every field in order, and the number of them in each row.

    Lines past the last quotation mark need no parser, and Arrow splits them many times faster.
    """
    cut = 0
    if '"' in text:
        cut = text.find("\n", text.rfind('"')) + 1 or len(text)
    parts, widths = [pa.array([], _TEXT)], [np.zeros(0, np.intp)]
    for batch in _parse_quoted(text[:cut], delimiter, label):
        parts.append(pa.array([field for row in batch for field in row], _TEXT))
        widths.append(np.array([len(row) for row in batch], np.intp))
    if cut < len(text):
        lines = pc.split_pattern(pa.array([text[cut:]], _TEXT), "\n").values
        rows = pc.split_pattern(lines, delimiter)
        parts.append(rows.values)
        widths.append(np.diff(rows.offsets.to_numpy()))
    return pa.concat_arrays(parts), np.concatenate(widths)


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
