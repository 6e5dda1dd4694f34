"""Repeat Kim and Lee (2011) on their own sample, and write docs/copula-paper.md."""

from collections.abc import Iterable, Sequence
from typing import Any

from benchmarks.paper_sample import CONFIDENCES, ROOT, WINDOW, breaches, sample_from_command_line
from xlvar.backtest.coverage import binomial_p, kupiec_p
from xlvar.models.copula.conditional import fit_conditional
from xlvar.models.describe import describe
from xlvar.models.garch.fit import fit_garch
from xlvar.models.garch.spec import Spec
from xlvar.models.losses import tail
from xlvar.models.sample import Returns
from xlvar.parallel import Workers

PAGE = ROOT / "docs" / "copula-paper.md"
SIGNIFICANCE = 0.05

# The paper's figures, as printed. Its breach rates are turned into counts of its 1,553 days.
STATISTICS = {"KOSPI200": (0.0006, 0.0169, 7.7940), "KOSDAQ": (0.0, 0.0180, 8.9039)}
GARCH = {
    ("KOSPI200", "normal"): (0.00105, 0.0189, 2.4557e-6, 0.0747, 0.9181),
    ("KOSPI200", "t"): (0.00133, -0.0016, 2.333e-6, 0.0691, 0.9239),
    ("KOSDAQ", "normal"): (0.00018, 0.1575, 1.138e-5, 0.1868, 0.7906),
    ("KOSDAQ", "t"): (0.00018, 0.1230, 1.069e-5, 0.1837, 0.7979),
}
THETAS = {
    ("clayton", "normal"): 1.2325,
    ("gumbel", "normal"): 2.1739,
    ("clayton", "t"): 2.1254,
    ("gumbel", "t"): 2.6353,
}
SMA_T, EWMA_T = (18, 29, 65, 112), (19, 32, 99, 155)
NEAREST_DF = 15
BACKTESTS: tuple[tuple[str, dict[str, str], tuple[int, ...] | None], ...] = (
    ("normal", {"covariance": "sma"}, (27, 36, 74, 121)),
    ("t", {"covariance": "sma"}, SMA_T),
    ("ewma", {}, (32, 44, 103, 167)),
    ("t", {"covariance": "ewma"}, EWMA_T),
    ("copula", {"copula": "clayton", "margins": "normal"}, (18, 30, 91, 149)),
    ("copula", {"copula": "gumbel", "margins": "normal"}, (29, 46, 99, 147)),
    ("copula", {"copula": "clayton", "margins": "t"}, (7, 12, 66, 125)),
    ("copula", {"copula": "gumbel", "margins": "t"}, (9, 16, 72, 123)),
    ("copula", {"copula": "clayton", "margins": "empirical"}, None),
    ("copula", {}, None),
    ("fhs", {}, None),
    ("garch", {}, None),
    ("garch-gpd", {}, None),
    ("ewma-gpd", {}, None),
)

TEXT = """\
# Kim and Lee (2011), repeated

`python -m benchmarks.paper_copula [PRICES.csv]` writes this page. The file holds daily KOSPI200 and
KOSDAQ closes from 2 January 2001 to 20 April 2011, which may not be redistributed; ours came from
the GitHub repository FinanceData/fdr_krx_data_cache. They give the paper's {days:,} log returns.

The paper's figure follows ours, in brackets.
[The model page](models/conditional.md#differences-from-kim-and-lee-2011) says why some differ.

## The returns (Table 4.1)

{statistics}

## AR(1)-GARCH(1,1) on the whole sample (Table 4.2)

{garch}

## Copula parameters (Table 4.3)

{copulas}

## Breaches (Tables 4.4 and 4.5)

An equally weighted portfolio, refitted daily on {window:,} days, gives {tested:,} forecasts.
Options not named are at their defaults. A star marks a count that Kupiec's test rejects at 5%
significance.

{counts}

The paper does not say how its SMA-t and EWMA-t rows get their degrees of freedom. `t` fits them to
each window, and scales the t to the portfolio's variance. The printed rows lie nearer to a t that
is not so scaled, with {df} degrees of freedom, a number that we chose to match them:

{unscaled}

## The p-values of our counts

Each cell is `kupiec_p` / `binomial_p`.

{tests}
"""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def beside(ours: Iterable[Any], printed: Iterable[float], formats: Iterable[str]) -> list[str]:
    return [f"{a:z{form}} ({b:{form}})" for a, b, form in zip(ours, printed, formats, strict=True)]


def statistics(sample: Returns) -> str:
    rows = []
    for (name, printed), series in zip(STATISTICS.items(), sample.values.T, strict=True):
        found = describe(series)
        ours = found.mean, found.volatility, found.kurtosis
        rows.append([name, *beside(ours, printed, (".4f", ".4f", ".3f"))])
    return table(["Series", "Mean", "Deviation", "Kurtosis"], rows)


def garch(sample: Returns) -> str:
    names, rows = ("mu", "phi", "omega", "alpha", "beta"), []
    for (name, dist), printed in GARCH.items():
        fit = fit_garch(sample.values[:, list(STATISTICS).index(name)], Spec(dist))
        ours = (getattr(fit.parameters, one) for one in names)
        rows.append([name, dist, *beside(ours, printed, (".5f", ".4f", ".2e", ".4f", ".4f"))])
    return table(["Series", "Innovations", *names], rows)


def copulas(sample: Returns) -> str:
    rows = []
    for (family, margins), printed in THETAS.items():
        theta = fit_conditional(sample, Spec(margins), family, margins)[1].summary()["theta"]
        rows.append([family, margins, *beside([theta], [printed], [".2f"])])
    return table(["Copula", "Margins", "theta"], rows)


def backtests(sample: Returns) -> tuple[str, str]:
    days = sample.days - WINDOW

    def starred(count: int, level: float) -> str:
        return f"{count}" + "\\*" * (kupiec_p(count, days, level) < SIGNIFICANCE)

    counts, tests = [["Expected", "", *(f"{days * tail(level):.1f}" for level in CONFIDENCES)]], []
    for method, options, printed in BACKTESTS:
        label = [f"`{method}`", "; ".join(f"{name}={word}" for name, word in options.items())]
        ours = breaches(sample, method, options, workers=Workers())
        found = list(zip(ours, CONFIDENCES, strict=True))
        cells = [starred(*pair) for pair in found]
        if printed:
            theirs = map(starred, printed, CONFIDENCES)
            cells = [f"{a} ({b})" for a, b in zip(cells, theirs, strict=True)]
        counts.append(label + cells)
        tests.append(
            label + [f"{kupiec_p(n, days, c):.3f} / {binomial_p(n, days, c):.3f}" for n, c in found]
        )
    header = ["Method", "Options", *(f"{100 * level:g}%" for level in CONFIDENCES)]
    return table(header, counts), table(header, tests)


def unscaled_t(sample: Returns) -> str:
    """The same VaR as that of a scaled t on a holding larger by the unscaled t's deviation."""
    size, rows = (NEAREST_DF / (NEAREST_DF - 2)) ** 0.5, []
    for covariance, printed in (("sma", SMA_T), ("ewma", EWMA_T)):
        ours = breaches(sample, "t", {"covariance": covariance, "df": NEAREST_DF}, scale=size)
        rows.append([f"`{covariance}`", *beside(ours, printed, [".0f"] * len(printed))])
    return table(["Covariance", *(f"{100 * level:g}%" for level in CONFIDENCES)], rows)


def main() -> None:
    sample = sample_from_command_line(__doc__)
    counts, tests = backtests(sample)
    fits = {"statistics": statistics(sample), "garch": garch(sample), "copulas": copulas(sample)}
    sizes = {"days": sample.days, "window": WINDOW, "tested": sample.days - WINDOW}
    others = {"counts": counts, "tests": tests, "unscaled": unscaled_t(sample), "df": NEAREST_DF}
    page = TEXT.format(**fits, **sizes, **others)
    PAGE.write_text(page, encoding="utf-8", newline="\n")
    print(page)


if __name__ == "__main__":
    main()
