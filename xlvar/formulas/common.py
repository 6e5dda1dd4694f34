"""Arguments and options that several formulas share."""

from typing import Any

from xlvar.formulas.declare import Arg
from xlvar.inputs.per_asset import to_per_asset
from xlvar.inputs.ranges import LARGEST, to_panel
from xlvar.models.method import MAX_HORIZON
from xlvar.models.methods import NAMES, find_method
from xlvar.options import Option, choice, number, to_confidence, whole

RETURNS = Arg(
    "returns",
    to_panel,
    "Returns, not prices: time down the rows, oldest first, one column per asset. A header row "
    "and a date column are optional. Rows with a blank in a held asset are dropped.",
)
CONFIDENCE = Arg("confidence", to_confidence, 'Optional. 0.99 (the default), 99 or "99%".', 0.99)
WEIGHTS = Arg(
    "weights",
    to_per_asset,
    "Optional; equal by default. A row, a column or a name | weight table. Used as given, so "
    "shorts and money amounts work.",
    None,
)
HORIZON = Arg(
    "horizon",
    whole(1, MAX_HORIZON),
    "Optional. Rows of the data ahead; 1 by default. montecarlo, ewma-gpd and GARCH-based methods "
    "compound paths; the others scale by the square root of time, unless scaling=overlap.",
    1,
)
VALUE = Arg(
    "value",
    number(0, LARGEST),
    "Optional. Multiplies the result, which is otherwise in the units of the returns. For money, "
    "give the portfolio's value and returns as fractions.",
    1.0,
)


def method_arg(default: str = "historical") -> Arg:
    """An argument that gives the method's name, checked."""

    def parse(value: Any, name: str) -> str:
        return find_method(value, name).name

    return Arg("method", parse, f"Optional; {default} by default. {', '.join(NAMES)}.", default)


def show(*views: str) -> Option:
    """The `show` option. The first view is the default."""
    return Option("show", choice(*views), views[0], "Which view to give.")
