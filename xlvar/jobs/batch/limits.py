"""The Limits table: `book`, and a `var_limit`, an `es_limit` or both, in money."""

from collections.abc import Mapping
from dataclasses import dataclass

from xlvar.errors import InputError, nearest
from xlvar.inputs.records import read_records
from xlvar.inputs.sheets import Sheet
from xlvar.jobs.batch.tree import FIRM, Branch, Tree, branch_of, folded
from xlvar.options import Options

HEADINGS = {"var": ("var_limit", "var", "limit"), "es": ("es_limit", "es")}
WHOLE_FIRM = (FIRM, "All books", "Total")


@dataclass(frozen=True)
class Limits:
    """`amounts` is by level and measure. `unmatched` describes limits on books that are absent."""

    amounts: Mapping[tuple[Branch, str], float]
    unmatched: tuple[str, ...] = ()


def read_limits(sheet: Sheet, tree: Tree, hints: Options) -> Limits:
    records = read_records(sheet, ("book",), hints)
    columns = [
        (measure, heading, records.numbers(heading))
        for measure, headings in HEADINGS.items()
        for heading in headings
        if heading in records.columns
    ]
    if not columns:
        raise InputError(f"{sheet.label} needs a var_limit or an es_limit column beside book")
    read = {"book", *(heading for _, heading, _ in columns)}
    for heading in records.columns:
        if heading not in read and heading.endswith(("limit", "var")):
            raise InputError(f"{sheet.label} has the column {heading}; use var_limit or es_limit")
    known: dict[Branch, Branch] = {folded((name,)): () for name in WHOLE_FIRM}
    known |= {folded(level): level for level in tree.levels}
    amounts, unmatched = {}, []
    for row, name in enumerate(records.text("book")):
        given = [
            (m, heading, cells[row]) for m, heading, cells in columns if cells[row] is not None
        ]
        if given and name is None:
            raise InputError(
                f"{records.place(row, 'book')}: a limit has no book; name it, or {FIRM}"
            )
        level = known.get(folded(branch_of(name)))
        if given and level is None:
            hint = nearest(str(name), map(tree.name, tree.levels))
            unmatched.append(f"The limit on {name} was not checked: there is no such book{hint}.")
        for measure, heading, amount in given:
            if amount is None or amount <= 0:
                raise InputError(f"{records.place(row, heading)}: a limit must be a positive loss")
            if (level, measure) in amounts:
                raise InputError(f"{records.place(row, heading)}: {name} already has this limit")
            if level is not None:
                amounts[level, measure] = amount
    return Limits(amounts, tuple(unmatched))
