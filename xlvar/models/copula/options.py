"""The words that choose a copula model."""

from dataclasses import replace

from xlvar.models.compounding import HORIZON_UNITS
from xlvar.models.garch.spec import AR, DIST, DISTS, VOL
from xlvar.models.method import SEED, simulations_option
from xlvar.options import Option, choice

FAMILIES = ("clayton", "gumbel", "frank", "gaussian", "t", "survival-gumbel")
RANKED_MARGINS = ("evt", "empirical")
MARGIN_WORDS = (*RANKED_MARGINS, *DISTS)

COPULA = Option(
    "copula",
    choice("auto", *FAMILIES, "aic", "empirical"),
    "auto",
    "The family. aic takes the best AIC; auto is aic for two assets, and empirical for more.",
)
MARGINS = Option(
    "margins",
    choice(*MARGIN_WORDS),
    "evt",
    "Distribution of each asset's GARCH residuals; evt is empirical with GPD tails.",
)
SIMULATION_OPTIONS = (simulations_option(20_000), SEED)
COPULA_OPTIONS = (
    COPULA,
    MARGINS,
    replace(DIST, only_with=("margins", RANKED_MARGINS)),
    VOL,
    AR,
    *SIMULATION_OPTIONS,
    HORIZON_UNITS,
)
