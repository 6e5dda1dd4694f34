"""The choices behind a backtest. Defaults follow from the size of the data, never from a clock."""

from xlvar.options import Option, to_switch, whole

SHORTEST_WINDOW = 10
DAILY_ASSETS, WEEKLY_ASSETS = 5, 25
FITS_EVERY_ASSET = ("fhs", "copula", "delta-garch", "delta-gamma-garch")
USUAL_LEAGUE = (
    "historical",
    "weighted",
    "normal",
    "t",
    "ewma",
    "gpd",
    "garch",
    "fhs",
    "copula",
    "ewma-gpd",
)
COPULA_ASSETS = 100
ASSET_YEARS = 200

REFIT = Option(
    "refit",
    whole(1, 10_000),
    None,
    f"Days between refits in a backtest; else 1, but 5 above {DAILY_ASSETS} assets and 25 above "
    f"{WEEKLY_ASSETS} for {', '.join(FITS_EVERY_ASSET)}.",
)
EXPANDING = Option(
    "expanding",
    to_switch,
    False,
    "Make each backtest forecast from all earlier returns; the window is then the first one's.",
)
TEST_DAYS = Option("test_days", whole(1), None, "How many of the latest days to backtest.")
PLAN = (REFIT, EXPANDING, TEST_DAYS)


def refit_days(method: str, assets: int, refit: int | None) -> int:
    """Only methods that still take in each day's returns between refits are ever slowed."""
    if refit is not None:
        return refit
    if method not in FITS_EVERY_ASSET or assets <= DAILY_ASSETS:
        return 1
    return 5 if assets <= WEEKLY_ASSETS else 25


def usual_league(assets: int) -> tuple[str, ...]:
    return tuple(name for name in USUAL_LEAGUE if name != "copula" or 2 <= assets <= COPULA_ASSETS)


def usual_days(assets: int) -> int:
    """The most days over which the usual league is run, in whole years of 250."""
    return 250 * max(2, ASSET_YEARS // (assets + 8))
