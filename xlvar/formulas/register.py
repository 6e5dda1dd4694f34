"""Every formula, in the order of the reference page."""

from importlib import import_module

from xlvar.formulas.declare import Formula

MODULES = (
    "data",
    "risk",
    "book",
    "trading",
    "allocation",
    "mandate",
    "relative",
    "conditional",
    "backtest",
    "tails",
    "selection",
    "onefactor",
    "instruments",
    "stress",
    "capital",
    "why",
    "about",
)

FORMULAS: tuple[Formula, ...] = tuple(
    formula for module in MODULES for formula in import_module(f"xlvar.formulas.{module}").FORMULAS
)
