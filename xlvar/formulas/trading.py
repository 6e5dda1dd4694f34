"""What a trade does to a book's risk, and the best hedge for it."""

from collections.abc import Mapping
from typing import Any

from xlvar.formulas.book_inputs import (
    BOOK,
    CURVES,
    FAMILY,
    MARKET,
    OTHERS,
    POSITIONS,
    PRICES,
    SETTINGS,
    TERMS,
    YIELDS,
    book_inputs,
)
from xlvar.formulas.common import show
from xlvar.formulas.declare import Arg, Block, Example, formula
from xlvar.formulas.remarks import FORCE, vouch
from xlvar.inputs.kept import to_sheet
from xlvar.inputs.sheets import Sheet
from xlvar.options import Options
from xlvar.samples.book import sample_hedges, sample_trades
from xlvar.table import Table

TRADES = Block("Trades", "Example trades.", sample_trades)
HEDGES = Block("Hedges", "Example instruments to hedge with.", sample_hedges)


@formula(
    FAMILY,
    "VaR and ES before and after some trades, revalued in full on the same scenarios, so that the "
    "change is theirs alone. show=trades gives each trade by itself.",
    (
        POSITIONS,
        Arg(
            "trades",
            to_sheet,
            "A table with a header and the columns of the positions. A sale is negative.",
        ),
        PRICES,
        CURVES,
        *TERMS,
    ),
    [show("summary", "trades"), FORCE],
    [
        Example((BOOK, TRADES, MARKET, YIELDS), "Selling shares and buying puts.", SETTINGS),
        Example((BOOK, TRADES, MARKET, YIELDS), "Each of them alone.", f"show=trades; {SETTINGS}"),
    ],
    method_options=OTHERS,
)
def xv_whatif(
    positions: Sheet,
    trades: Sheet,
    prices: Sheet,
    curves: Sheet | None,
    confidence: float | None,
    method: str | None,
    horizon: int | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Table:
    from xlvar.book.joint import load_joint
    from xlvar.book.risk import Terms
    from xlvar.book.settings import RiskSettings
    from xlvar.book.whatif import change, each_alone

    tables = {"positions": positions, "trades": trades, "curves": curves}
    given = {"confidence": confidence, "method": method, "horizon": horizon}
    inputs = book_inputs(prices, tables, settings, **given)
    terms = Terms.of(RiskSettings.of(inputs.settings))
    market, joint = load_joint(inputs, "trades")
    found = change(market, joint, terms, joint.after)
    if options["show"] == "summary":
        return Table.of_pairs(found.figures, found.warnings)
    vouch(found.warnings, options)
    pairs = zip(joint.rows, each_alone(joint, terms), strict=True)
    rows = ((row.asset, *own.figures.values()) for row, own in pairs)
    return Table.of_rows(("asset", *found.figures), rows)


@formula(
    FAMILY,
    "The quantities of the listed instruments that leave a book with the least ES, or the least "
    "variance under a covariance method. show=summary gives the gain, also on rows that the hedge "
    "was not fitted to.",
    (
        POSITIONS,
        Arg(
            "hedges",
            to_sheet,
            "A table with a header and the columns of the positions; it needs no sizes. Optional "
            "min and max columns bound each quantity.",
        ),
        PRICES,
        CURVES,
        *TERMS,
    ),
    [show("hedges", "summary"), FORCE],
    [
        Example((BOOK, HEDGES, MARKET, YIELDS, 0.975), "The least 97.5% ES.", SETTINGS),
        Example(
            (BOOK, HEDGES, MARKET, YIELDS, 0.975),
            "What it gains, in and out of sample.",
            f"show=summary; {SETTINGS}",
        ),
    ],
    method_options=OTHERS,
)
def xv_hedge(
    positions: Sheet,
    hedges: Sheet,
    prices: Sheet,
    curves: Sheet | None,
    confidence: float | None,
    method: str | None,
    horizon: int | None,
    options: Options,
    settings: Mapping[str, Any],
) -> Table:
    from xlvar.book.hedges import load_hedges
    from xlvar.book.hedging import best_hedge, held_out
    from xlvar.book.risk import Terms
    from xlvar.book.settings import RiskSettings
    from xlvar.book.whatif import change

    given = {"confidence": confidence, "method": method, "horizon": horizon}
    inputs = book_inputs(prices, {"positions": positions, "curves": curves}, settings, **given)
    terms = Terms.of(RiskSettings.of(inputs.settings))
    market, joint, listed = load_hedges(inputs, hedges)
    hedge = best_hedge(joint, terms, *listed.bounds)
    found = change(market, joint, terms, joint.held + hedge.multiples @ joint.added)
    warnings = [*listed.warnings(joint.rows, hedge.multiples), *hedge.warnings, *found.warnings]
    if options["show"] == "hedges":
        vouch(warnings, options)
        quantities = listed.quantities(hedge.multiples)
        return Table.of_columns(
            {"asset": [row.asset for row in joint.rows], "quantity": quantities}
        )
    pairs: dict[str, Any] = {**found.figures, "objective": hedge.objective, "gain": hedge.gain}
    trial = held_out(joint, terms, *listed.bounds)
    for name in ("rows", "before", "after", "gain"):
        pairs[f"holdout_{name}"] = getattr(trial, name, None)
    if isinstance(trial, str):
        warnings.append(trial)
    elif trial.after > trial.before:
        warnings.insert(0, "On rows that it was not fitted to, the hedge added risk.")
    return Table.of_pairs(pairs, warnings)


FORMULAS = (xv_whatif, xv_hedge)
