"""GARCH fits, copula fits and conditional copula VaR."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from xlvar.errors import InputError, ModelError
from xlvar.formulas.blocks import INDEX_RETURNS, INDEX_WEIGHTS, SP500_RETURNS
from xlvar.formulas.common import CONFIDENCE, HORIZON, RETURNS, VALUE, WEIGHTS, show
from xlvar.formulas.declare import Arg, Example, formula
from xlvar.formulas.remarks import FORCE, remark
from xlvar.formulas.results import Result
from xlvar.formulas.risk import SHOW, ask
from xlvar.inputs.holdings import Holding, hold
from xlvar.inputs.panel import Panel
from xlvar.inputs.per_asset import PerAsset
from xlvar.models.compounding import HORIZON_UNITS
from xlvar.models.copula.options import (
    COPULA,
    FAMILIES,
    MARGIN_WORDS,
    MARGINS,
    RANKED_MARGINS,
    SIMULATION_OPTIONS,
)
from xlvar.models.garch.spec import AR, DIST, DISTS, VOL, Spec
from xlvar.options import Options, choice
from xlvar.table import Table

if TYPE_CHECKING:
    from xlvar.models.copula.dependence import Dependence
    from xlvar.models.garch.fit import GarchFit

FAMILY = "GARCH and copula"
FAMILY_ARG = Arg(
    "copula",
    choice("auto", *FAMILIES, "aic"),
    f"Optional. auto (the default) or aic takes the best AIC of: {', '.join(FAMILIES)}.",
    COPULA.default,
)
COPULA_ARG = Arg(
    "copula",
    COPULA.parse,
    f"Optional. {', '.join(FAMILIES)}; aic for the best of them; or empirical. auto (the default) "
    "is aic for two assets and empirical for more.",
    COPULA.default,
)
MARGINS_HELP = (
    "Optional. Distribution of each asset's GARCH residuals: evt (the default; empirical with GPD "
    "tails), empirical, normal, t or skew-t."
)
FILTER_OPTIONS = (
    replace(DIST, help="Innovations of the GARCH fit under evt or empirical margins."),
    VOL,
    AR,
)


@formula(
    FAMILY,
    "An AR(1)-GARCH(1,1) fit and its forecast, in the units of the returns. show=series gives "
    "each day's volatility and residual.",
    [
        replace(
            RETURNS,
            help="Returns, not prices, oldest first; at least 100. With several columns, their "
            "equally weighted portfolio is fitted.",
        ),
        Arg("dist", DIST.parse, f"Optional; t by default. {', '.join(DISTS)}.", DIST.default),
    ],
    [VOL, AR, show("fit", "series")],
    [
        Example((SP500_RETURNS,), "GARCH with t innovations, and tomorrow's volatility."),
        Example((SP500_RETURNS, "skew-t"), "Falls raise volatility more than rises.", "vol=gjr"),
    ],
)
def xv_garch_fit(returns: Panel, dist: str, options: Options) -> Result:
    from xlvar.models.garch.assets import AssetFits
    from xlvar.models.garch.fit import NO_GARCH, fit_garch
    from xlvar.models.garch.uncertainty import standard_errors

    holding = hold(returns)
    fit = fit_garch(holding.series, Spec.of({**options, "dist": dist}))
    if fit.engine == NO_GARCH:
        raise ModelError("the returns hardly ever change, so GARCH has nothing to fit")
    name, notes = holding.returns.names[0], holding.notes
    if holding.returns.assets > 1:
        name = "the portfolio"
        notes += (f"The fit is to the equally weighted mean of {holding.returns.assets} columns.",)
    assets = AssetFits((fit,), (name,))
    if options["show"] == "series":
        remark(notes + assets.notes)
        return _garch_series(holding, assets.checked().fits[0])
    errors = {f"se_{key}": x for key, x in standard_errors(holding.series, fit).items()}
    return Table.of_pairs(_garch_figures(fit) | errors, notes + assets.notes)


def _garch_figures(fit: "GarchFit") -> dict[str, Any]:
    """A parameter that the model lacks has no row."""
    size = len(fit.spec.names)
    figures: dict[str, Any] = {name: getattr(fit.parameters, name) for name in fit.spec.names}
    return figures | {
        "loglik": fit.loglik,
        "aic": 2 * (size - fit.loglik),
        "bic": size * math.log(fit.observations) - 2 * fit.loglik,
        "next_mean": fit.next_mean,
        "next_sigma": fit.next_sigma,
        "persistence": fit.parameters.persistence(fit.spec),
        "observations": fit.observations,
        "dist": fit.spec.dist,
        "vol": fit.spec.vol,
        "converged": fit.converged,
        "engine": fit.engine,
    }


def _garch_series(holding: Holding, fit: "GarchFit") -> Table:
    """One row for each day in the likelihood."""
    rows = np.flatnonzero(fit.traded) + int(fit.spec.ar)
    days = {"row": rows + 1} if holding.dates is None else {"date": holding.dates[rows]}
    figures = {"return": holding.series[rows], "sigma": fit.deviations}
    return Table.of_columns({**days, **figures, "residual": fit.residuals[fit.traded]})


@formula(
    FAMILY,
    "A copula fitted to 2 to 100 assets, with its tail dependence. show=families compares the "
    "families tried; show=correlation gives a Gaussian or t copula's matrix.",
    [
        RETURNS,
        FAMILY_ARG,
        Arg(
            "margins",
            choice(*MARGIN_WORDS, "ranks"),
            f"{MARGINS_HELP} ranks skips the GARCH filter.",
            MARGINS.default,
        ),
    ],
    [*FILTER_OPTIONS, show("fit", "families", "correlation")],
    [
        Example((INDEX_RETURNS,), "The copula that best joins the GARCH residuals."),
        Example((INDEX_RETURNS, "auto", "ranks"), "Every family on plain ranks.", "show=families"),
    ],
)
def xv_copula_fit(returns: Panel, copula: str, margins: str, options: Options) -> Result:
    holding = hold(returns)
    if holding.returns.assets < 2:
        raise InputError("a copula joins 2 or more assets, but the returns have one column")
    dependence, notes = _dependence(
        holding, copula if copula in FAMILIES else "aic", margins, options
    )
    warnings = dependence.notes + holding.notes + notes
    remark(warnings)
    if dependence.copula is None:
        raise ModelError(
            "the columns are constant, or repeat or mirror one another, so no copula can be fitted"
        )
    if options["show"] == "families":
        return _families(dependence)
    if options["show"] == "correlation":
        return _correlation(dependence.checked())
    terms = {
        "assets": len(dependence.names),
        "observations": holding.returns.days,
        "margins": margins,
        "converged": dependence.copula.converged,
    }
    return Table.of_pairs(dependence.summary() | terms, warnings)


def _dependence(
    holding: Holding, copula: str, margins: str, options: Options
) -> tuple["Dependence", tuple[str, ...]]:
    from xlvar.models.copula.conditional import fit_conditional, fit_ranks, spec_of

    given = _given(margins, options)
    if margins == "ranks":
        if given:
            raise InputError(f"option {min(given)} has no effect with margins ranks")
        return fit_ranks(holding.returns, copula), ()
    spec = spec_of(Options({**options, "margins": margins}, options.given))
    assets, dependence = fit_conditional(holding.returns, spec, copula, margins)
    return dependence, assets.notes


def _given(margins: str, options: Options) -> dict[str, Any]:
    """The model's options that the user set."""
    if "dist" in options.given and margins not in RANKED_MARGINS:
        raise InputError("option dist has an effect only with evt or empirical margins")
    return {name: options[name] for name in options.given - {"show", "force"}}


def _families(dependence: "Dependence") -> Table:
    header = ("theta", "rho", "nu", "tau", "lower_tail", "upper_tail")
    rows = (
        (one.family, one.loglik, one.aic, *map(one.parameters().get, header), one.converged)
        for one in dependence.candidates
    )
    return Table.of_rows(("family", "loglik", "aic", *header, "converged"), rows)


def _correlation(dependence: "Dependence") -> Table:
    from xlvar.models.copula.elliptical import Elliptical

    if not isinstance(dependence.copula, Elliptical):
        family = dependence.summary()["family"]
        raise InputError(f"the {family} copula has no correlation matrix; ask for gaussian or t")
    lines = zip(dependence.names, dependence.copula.correlation, strict=True)
    return Table.of_rows(("asset", *dependence.names), ((name, *row) for name, row in lines))


@formula(
    FAMILY,
    "Conditional copula VaR: GARCH for each asset, a copula between them, and simulation. The "
    "same as XV_VAR with the method copula.",
    [
        RETURNS,
        CONFIDENCE,
        COPULA_ARG,
        Arg("margins", MARGINS.parse, MARGINS_HELP, MARGINS.default),
        WEIGHTS,
        HORIZON,
        VALUE,
    ],
    [*FILTER_OPTIONS, *SIMULATION_OPTIONS, HORIZON_UNITS, SHOW, FORCE],
    [
        Example((INDEX_RETURNS,), "99% VaR under the best copula, with extreme-value tails."),
        Example(
            (INDEX_RETURNS, 0.99, "clayton", "t", INDEX_WEIGHTS, 10, 1_000_000),
            "Ten-day VaR under the Clayton-t model of Kim and Lee (2011).",
            "show=summary",
        ),
    ],
)
def xv_copula_var(
    returns: Panel,
    confidence: float,
    copula: str,
    margins: str,
    weights: PerAsset | None,
    horizon: int,
    value: float,
    options: Options,
) -> Result:
    given = _given(margins, options) | {"copula": copula, "margins": margins}
    asked = ask(returns, confidence, "copula", weights, horizon, value, options, given)
    return asked.answer("var", options["show"])


FORMULAS = (xv_garch_fit, xv_copula_fit, xv_copula_var)
