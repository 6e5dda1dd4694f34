"""The figures beside VaR and ES that a limit may be set on."""

import numpy as np

from xlvar.book.book import Book
from xlvar.book.greeks import deltas, greeks
from xlvar.book.stress import Stress


def net_dv01(book: Book) -> float:
    return book.scale * float(np.nansum(greeks(book.revaluer).dv01))


def gross_delta(book: Book) -> float:
    return book.scale * float(np.abs(deltas(book.revaluer)).sum())


def worst_loss(stress: Stress) -> tuple[float, str]:
    """With its scenario's name. It is zero if every scenario gains."""
    worst = min(stress.scenarios, key=lambda scenario: scenario.profit)
    return max(0.0, -worst.profit), worst.name
