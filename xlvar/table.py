"""A rectangular result with a header row: what a formula spills and a report prints."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Table:
    """Rows under a header. `None` marks a figure that does not exist, and is shown empty.

    An empty header means bare cells, which line up with the range that they answer.
    """

    header: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    @classmethod
    def of_rows(cls, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> "Table":
        return cls(tuple(header), tuple(tuple(row) for row in rows))

    @classmethod
    def of_columns(cls, columns: Mapping[str, Iterable[Any]]) -> "Table":
        return cls(tuple(columns), tuple(zip(*columns.values(), strict=True)))

    @classmethod
    def of_pairs(cls, pairs: Mapping[str, Any], warnings: Sequence[str] = ()) -> "Table":
        """A `name | value` table, ending with one `warning` row for each warning."""
        return cls(("name", "value"), (*pairs.items(), *(("warning", w) for w in warnings)))

    def column(self, name: str) -> list[Any]:
        index = self.header.index(name)
        return [row[index] for row in self.rows]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def only(self, *names: str) -> "Table":
        return Table.of_columns({name: self.column(name) for name in names})

    def without(self, *names: str) -> "Table":
        return self.only(*(name for name in self.header if name not in names))

    def head(self, count: int) -> "Table":
        return Table(self.header, self.rows[:count])


def or_blank(figures: Iterable[float]) -> list[float | None]:
    """Figures in which NaN is known to mean "none", ready for a table."""
    return [None if figure != figure else float(figure) for figure in figures]
