"""VaR of options by delta and gamma, and of bonds off a history of yield curves."""

import datetime
import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.errors import InputError, ModelError, listing
from xlvar.formulas.common import CONFIDENCE, HORIZON, show
from xlvar.formulas.declare import Arg, Block, Cells, Example, formula
from xlvar.formulas.remarks import FORCE, remark, vouch
from xlvar.formulas.results import Result
from xlvar.inputs.greeks import Square, aligned, to_covariance, to_gamma
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset, to_per_asset
from xlvar.inputs.tables import MATURITIES, NAME_COLUMNS, row_names, table_with
from xlvar.market.curves import CURVE_OPTIONS, to_yields
from xlvar.models.covariance import Covariance
from xlvar.models.losses import LossDistribution
from xlvar.models.method import MAX_HORIZON, SEED, simulations_option
from xlvar.models.methods import NAMES
from xlvar.options import Option, Options, choice, settle, whole
from xlvar.samples.book import simulated_yields
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.book.book import Book
    from xlvar.inputs.records import Records

FAMILY = "Instruments"
QUADRATIC_METHODS = ("exact", "delta", "wilson", "cornish-fisher", "montecarlo")
BOND_NAMES = {"duration": "delta", "convexity": "delta-gamma"}

DELTAS = Block(
    "Delta",
    "Example profit per unit return of two factors.",
    lambda: (("factor", "delta"), ("Index", 200_000.0), ("Oil", -150_000.0)),
)
GAMMAS = Block(
    "Gamma",
    "Example second derivatives: short options on the index, long on oil.",
    lambda: (("factor", "Index", "Oil"), ("Index", -3e7, 0.0), ("Oil", 0.0, 2e6)),
)
COVARIANCES = Block(
    "Covariance",
    "An example covariance of daily returns.",
    lambda: (("factor", "Index", "Oil"), ("Index", 1e-4, 6e-5), ("Oil", 6e-5, 4e-4)),
)
BONDS = Block(
    "Bonds",
    "An example ladder of bonds.",
    lambda: (
        ("asset", "face", "coupon", "maturity"),
        ("Bill 2019", 1e6, 0.0, datetime.datetime(2019, 9, 30)),
        ("Note 2023", 2e6, 0.025, datetime.datetime(2023, 11, 15)),
        ("Note 2028", 1.5e6, 0.03, datetime.datetime(2028, 8, 15)),
    ),
)


@functools.cache
def _example_yields() -> Cells:
    header, *rows = simulated_yields()
    return (header, *rows[-501:])


YIELDS = Block("Yields", "Simulated daily par yields, in percent.", _example_yields)


def _figures(losses: LossDistribution, confidence: float) -> tuple[dict[str, Any], list[str]]:
    """The head of a summary, and its warnings."""
    figures: dict[str, Any] = {"var": losses.var(confidence)}
    figures["es"], no_es = losses.es_or_warning(confidence)
    warnings = [*losses.warnings(confidence), *no_es]
    figures["var_low"], figures["var_high"] = losses.interval(confidence)
    return figures, warnings


@formula(
    FAMILY,
    "VaR of a book whose profit is delta'x + x'gamma x/2, for normal factor moves x. "
    "show=summary adds ES and the profit's moments; show=methods compares all five methods.",
    (
        Arg(
            "delta",
            to_per_asset,
            "Profit per unit move of each factor: a row, a column or a name | delta table. For a "
            "covariance of returns, that is the option's delta times the price.",
        ),
        Arg(
            "gamma",
            to_gamma,
            "Second derivatives in the same moves: a matrix, its diagonal, or 0. For a covariance "
            "of returns, that is the option's gamma times the price squared.",
        ),
        Arg("covariance", to_covariance, "Of the factors' moves in one period, as from XV_COV."),
        CONFIDENCE,
        Arg(
            "method",
            choice(*QUADRATIC_METHODS),
            f"Optional; exact by default. {', '.join(QUADRATIC_METHODS)}.",
            "exact",
        ),
        Arg(
            "horizon",
            whole(1, MAX_HORIZON),
            "Optional. Periods ahead; 1 by default. It multiplies the covariance.",
            1,
        ),
    ),
    [show("value", "summary", "methods"), simulations_option(100_000), SEED, FORCE],
    [
        Example((DELTAS, GAMMAS, COVARIANCES), "Exact 99% VaR of a book that is short gamma."),
        Example(
            (DELTAS, GAMMAS, COVARIANCES, 0.99, "exact", 10),
            "Over ten days, delta alone misses most of the risk.",
            "show=methods",
        ),
    ],
)
def xv_deltagamma_var(
    delta: PerAsset,
    gamma: Square | PerAsset,
    covariance: Square,
    confidence: float,
    method: str,
    horizon: int,
    options: Options,
) -> Result:
    from xlvar.models.deltagamma import Quadratic

    if (
        options.given - {"show", "force"}
        and method != "montecarlo"
        and options["show"] != "methods"
    ):
        raise InputError("simulations and seed have an effect only with the method montecarlo")
    profit = Quadratic.of(
        *aligned(delta, gamma, covariance), Covariance(covariance.values * horizon)
    )

    def losses(name: str) -> LossDistribution:
        return profit.losses(name, options["simulations"], options["seed"])

    if options["show"] == "methods":
        rows = (_method_row(name, losses(name), confidence) for name in QUADRATIC_METHODS)
        return Table.of_rows(("method", "var", "es", "warnings"), rows)
    found = losses(method)
    if options["show"] == "value":
        vouch(found.warnings(confidence), options)
        return found.var(confidence)
    figures, warnings = _figures(found, confidence)
    terms = {"method": method, "confidence": confidence, "horizon": horizon}
    return Table.of_pairs(figures | terms | {**found.parameters(), **profit.moments()}, warnings)


def _method_row(name: str, losses: LossDistribution, confidence: float) -> tuple[Any, ...]:
    try:
        figures, warnings = _figures(losses, confidence)
    except ModelError as error:
        return name, None, None, f"{error}."
    return name, figures["var"], figures["es"], " ".join(warnings) or None


BOND_GAPS = Option(
    "gaps",
    choice("common", "fill"),
    "common",
    "common drops each date that lacks a tenor; fill moves it with its neighbours, as reports do.",
)


def _bond_method(value: Any, name: str) -> str:
    from xlvar.book.methods import BOOK_METHODS

    try:
        return choice(*BOND_NAMES, *BOOK_METHODS)(value, name)
    except InputError:
        return choice(*BOND_NAMES, *NAMES)(value, name)  # the whole list would not fit in a cell


@formula(
    FAMILY,
    "VaR of fixed-coupon and zero-coupon bonds, valued on the last curve. Yields are par unless "
    "curve_kind=spot. show=summary, bonds or key-rates gives duration, convexity and exposures.",
    (
        Arg(
            "bonds",
            table_with(*MATURITIES),
            "A table headed face, coupon (5% or 0.05) and maturity (a date, or years). Optional "
            "columns: asset, frequency (2 by default), spread, curve, and value in place of face.",
        ),
        Arg(
            "curve_history",
            to_yields,
            "Yields in percent or fractions: time down the rows, under a header of tenors such as "
            "3M, 2Y or DGS10. Maturity dates need a date column.",
        ),
        CONFIDENCE,
        Arg(
            "method",
            _bond_method,
            "Optional; historical by default, with full revaluation. duration, convexity (which "
            "adds the second order), or any method of XV_VAR.",
            "historical",
        ),
        HORIZON,
    ),
    [show("value", "summary", "bonds", "key-rates"), FORCE, *CURVE_OPTIONS, BOND_GAPS],
    [
        Example((BONDS, YIELDS), "Historical 99% VaR of a ladder, revalued in full."),
        Example(
            (BONDS, YIELDS, 0.99, "convexity", 10),
            "Ten-day VaR by duration and convexity, bond by bond.",
            "show=bonds",
        ),
        Example((BONDS, YIELDS), "Where on the curve the exposure lies.", "show=key-rates"),
    ],
    method_options=True,
)
def xv_bond_var(
    bonds: "Records",
    yields: Panel,
    confidence: float,
    method: str,
    horizon: int,
    options: Options,
    method_options: Mapping[str, Any],
) -> Result:
    from xlvar.book import bond_views
    from xlvar.book.methods import book_model, find_book_method

    chosen = find_book_method(BOND_NAMES.get(method, method))
    settled = settle(method_options, chosen.options, also=options)
    valued, notes = _value_bonds(bonds, yields, options)
    remark((*notes, *valued.warnings))
    if options["show"] == "key-rates":
        return bond_views.key_rates(valued)
    model = book_model(chosen, settled, horizon, valued.history)
    losses = model.losses(np.ones(len(valued.holdings)))
    if options["show"] != "summary":
        vouch(losses.warnings(confidence), options)
    if options["show"] == "bonds":
        return bond_views.by_bond(valued, model, confidence)
    if options["show"] == "value":
        return losses.var(confidence)
    figures, warnings = _figures(losses, confidence)
    terms = {"method": method, "confidence": confidence, "horizon": horizon}
    pairs = figures | bond_views.totals(valued) | terms
    fitted = {name: value for name, value in losses.parameters().items() if name not in pairs}
    return Table.of_pairs(pairs | fitted, [*notes, *valued.warnings, *warnings])


def _value_bonds(
    bonds: "Records", yields: Panel, options: Options
) -> tuple["Book", tuple[str, ...]]:
    from xlvar.book.data import check_data
    from xlvar.book.settings import BookSettings
    from xlvar.book.valuing import value_positions
    from xlvar.instruments.table import PositionTable
    from xlvar.market.loading import NO_PRICES
    from xlvar.market.prices import Market

    table, names = PositionTable(bonds, default="bond"), row_names(bonds, "Bond")
    held = [table.position(row, name, bonds.place(row, "asset")) for row, name in enumerate(names)]
    if others := [position.asset for position in held if position.ASSET_CLASS != "Bonds"]:
        raise InputError(f"{listing(others, 3)}: not a bond; the risk report takes mixed books")
    if len({position.currency for position in held}) > 1:
        raise InputError("the bonds are in several currencies; the risk report converts them")
    settings = BookSettings.of(options)
    market = Market(NO_PRICES, False, (), yields=yields, settings=settings)
    valued = value_positions(held, market, held[0].currency, settings, net=False)
    valued = replace(valued, doubts=valued.doubts + check_data(market, valued).doubts)
    return valued, (*bonds.notes, *table.unused_note("bonds", *NAME_COLUMNS))


FORMULAS = (xv_deltagamma_var, xv_bond_var)
