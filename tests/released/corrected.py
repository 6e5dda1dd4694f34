"""The released results that were wrong, and have been corrected."""

from fnmatch import fnmatchcase

CORRECTED: dict[str, str] = {
    "*-fhs-h10": "compounded paths",
    "*-garch-gpd-h10": "compounded paths",
    "*-copula-h10": "compounded paths",
    "*-summary-garch-h10": "compounded paths",
    "report-stock-garch-h10": "compounded paths",
    "report-mixed-garch-h10": "compounded paths",
    "formula-XV_COPULA_VAR": "empirical copula",
    "*-copula-h1": "empirical copula",
    "backtest-stock-league": "empirical copula",
    "sheet-*-Methods": "empirical copula",
}
"""A pattern of case names, such as `*-fhs-h10`, and the name of the correction.

Such a case may give other figures, but keeps its keys, columns and rows. If it is a run record
whose figures differ, `xlvar verify` must print the name. Keep each pattern as narrow as it can be.
"""


def corrections(case):
    return [name for pattern, name in CORRECTED.items() if fnmatchcase(case, pattern)]
