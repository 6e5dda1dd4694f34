"""The recorded calls of formulas and of the Python API: each case's name, and how to run it."""

import functools

import pandas as pd

import xlvar
from tests.released import data
from tests.released.commands import METHODS
from tests.released.data import cells, table

RETURNS = cells(data.returns().iloc[:, :3])
INDEX = cells(data.returns().iloc[:, :1])
PRICES = cells(data.prices().iloc[:, :3])
STOCKS = cells(data.weekly_returns())
WEIGHTS = table(data.TABLES["weights"])
DAILY_VAR = cells(-data.returns().iloc[:, :1].rolling(250).quantile(0.01).shift().dropna().round(6))
MONTHLY = cells(data.economy()[0].pct_change().iloc[1:].round(8))
INDICATORS = cells(data.economy()[1])
SURVEY = cells(data.economy()[1].iloc[:, :1])
FORECASTS = [[-1.5, -1.0, -0.5, 0.0, 0.5, 1.0, 1.5]]
FIT = table("""asset,factor,drift,sigma,rho,ALFA,BRAVO,CHARLIE
ALFA,Survey,-0.001,0.04,0.3,1,0.7,0.25
BRAVO,Survey,0.001,0.047,-0.1,0.7,1,0.2
CHARLIE,Survey,-0.01,0.095,0.2,0.25,0.2,1""")
GREEKS = (
    table("factor,delta\nIndex,200000\nOil,-150000"),
    table("factor,Index,Oil\nIndex,-30000000,0\nOil,0,2000000"),
    table("factor,Index,Oil\nIndex,0.0001,0.00006\nOil,0.00006,0.0004"),
)
LADDER = (
    table("""asset,face,coupon,maturity
Bill,1000000,0,2023-09-29\nNote,2000000,0.025,2027-11-15\nLong note,1500000,0.03,2032-08-15"""),
    cells(data.curves().iloc[:, :5]),
)
SHOCKS = table("asset,Shares fall,One doubles\nALFA,-0.2,\nCHARLIE,,1")
VAR_HISTORY = [["Ten-day VaR"], *([round(1e6 * (1 + x))] for [x] in data.moves(9, 80, [0.1]))]
HOLDINGS = table("""asset,group,value,maturity
Government bond,A,5000000,4\nCorporate bond,B,2000000,2\nShares,equity,3000000,""")
GAPS = cells(data.with_gaps(data.prices()).iloc[95:106])

# The reference page's examples, on simulated ranges, and then further views. A last argument
# that is text with `=` holds the options.
CALLS = {
    "RETURNS-monthly": (PRICES, "log", "monthly"),
    "DESCRIBE": (RETURNS,),
    "COV-ewma": (RETURNS, "ewma", "show=correlation"),
    "VAR": (RETURNS,),
    "VAR-ewma-h10": (RETURNS, 0.99, "ewma", WEIGHTS, 10, 1e6, "lambda=0.97"),
    "VAR-montecarlo": (RETURNS, 0.99, "montecarlo", WEIGHTS, "show=summary"),
    "ES-t": (RETURNS, 0.975, "t", WEIGHTS),
    "CONTRIB": (RETURNS, 0.99, "normal", WEIGHTS, 1, 1e6),
    "MINVAR_WEIGHTS": (STOCKS, "shrunk", 0, 0.15),
    "MEANVAR_WEIGHTS": (RETURNS,),
    "MEANVAR_WEIGHTS-frontier": (RETURNS, "show=frontier; points=5"),
    "GARCH_FIT": (INDEX,),
    "GARCH_FIT-gjr": (INDEX, "skew-t", "vol=gjr"),
    "COPULA_FIT": (RETURNS,),
    "COPULA_FIT-families": (RETURNS, "auto", "ranks", "show=families"),
    "COPULA_VAR": (RETURNS,),
    "COPULA_VAR-copula-h10": (RETURNS, 0.99, "clayton", "t", WEIGHTS, 10, 1e6, "show=summary"),
    "BACKTEST": (RETURNS, "0.95, 0.99", "historical, normal, ewma", WEIGHTS, 250),
    "BACKTEST-advice": (RETURNS, 0.95, "historical, normal, ewma", WEIGHTS, 250, "show=advice"),
    "BACKTEST-series": (RETURNS, 0.99, "ewma", WEIGHTS, "show=series; test_days=10"),
    "VAR_TEST": (INDEX, DAILY_VAR, 0.99),
    "GPD_FIT": (INDEX, "q90"),
    "GPD_FIT-stability": (INDEX, "show=stability"),
    "GPD_VAR": (INDEX, 0.995),
    "GPD_VAR-summary": (RETURNS, 0.99, 0.01, WEIGHTS, 1e6, "show=summary"),
    "HILL": (INDEX, 40),
    "SAFETY_FIRST": (RETURNS, 0.99, "hill"),
    "SAFETY_FIRST-summary": (
        *(STOCKS, 0.95, "historical", 0.0005),
        "max_weight=0.2; wealth=1000000; floor=990000; show=summary",
    ),
    "GA_OPTIMIZE": (STOCKS, 6, "q65", 0.95),
    "GA_OPTIMIZE-summary": (
        *(STOCKS, 3, "q65", 0.95, "gpd"),
        "objective=average; threshold=ga; show=summary",
    ),
    "ONEFACTOR_FIT": (MONTHLY, INDICATORS, "kind=simple"),
    "ONEFACTOR_FIT-squared": (MONTHLY, INDICATORS, "kind=simple; show=r-squared"),
    "FACTOR_FORECAST": (SURVEY, INDICATORS),
    "FACTOR_FORECAST-summary": (SURVEY, INDICATORS, "show=summary"),
    "ONEFACTOR_VAR": (1234000, 0.00441117, 0.232274, FORECASTS, 3, 0.95),
    "ONEFACTOR_VAR-assets": (1e6, FIT, FIT, 1, "aggregate=residual; show=assets"),
    "ONEFACTOR_WEIGHTS": (FIT, FIT, "max_weight=0.5"),
    "ONEFACTOR_TARGET": (1e6, 80000, FIT, FIT, -1, "cash=yes; show=assets"),
    "DELTAGAMMA_VAR": GREEKS,
    "DELTAGAMMA_VAR-methods-h10": (*GREEKS, 0.99, "exact", 10, "show=methods"),
    "BOND_VAR": LADDER,
    "BOND_VAR-bonds-h10": (*LADDER, 0.99, "convexity", 10, "show=bonds"),
    "BOND_VAR-rates": (*LADDER, "show=key-rates"),
    "STRESS": (RETURNS, SHOCKS, WEIGHTS, 1e6, "others=conditional"),
    "STRESS-replay": (RETURNS, "2022-03-01 to 2022-03-18", WEIGHTS, 1e6, "show=assets"),
    "STRESS-worst": (RETURNS, "worst", WEIGHTS, 1e6, "length=10; count=5"),
    "STRESS-window": (RETURNS, "window", WEIGHTS, 1e6),
    "CAPITAL": (VAR_HISTORY, 6, "show=summary"),
    "STANDARD_CHARGE": (HOLDINGS, "show=positions"),
    "WHY": ("#VALUE! confidence 0.01 is a tail size; did you mean 0.99?",),
    "VERSION": (),
    "RETURNS-holidays": ([row[:3] for row in GAPS],),
    "RETURNS-own": (GAPS, "gaps=own"),
    "MINVAR_WEIGHTS-summary": (STOCKS, "show=summary"),
    "MEANVAR_WEIGHTS-summary": (STOCKS, "show=summary"),
    "CONTRIB-es": (RETURNS, 0.975, "historical", WEIGHTS, "measure=es"),
    "COPULA_FIT-correlation": (RETURNS, "gaussian", "show=correlation"),
    "ONEFACTOR_FIT-residual": (MONTHLY, INDICATORS, "kind=simple; show=residual"),
    "ONEFACTOR_FIT-summary": (MONTHLY, INDICATORS, "kind=simple; show=summary"),
    "FACTOR_FORECAST-table": (INDICATORS, INDICATORS, 3, "show=table"),
    "ONEFACTOR_VAR-summary": (1e6, FIT, FIT, 1, "show=summary"),
    "ONEFACTOR_WEIGHTS-summary": (FIT, FIT, "show=summary"),
    "ONEFACTOR_TARGET-summary": (1e6, 80000, FIT, FIT, -1, "cash=yes; show=summary"),
    "DELTAGAMMA_VAR-summary": (*GREEKS, "show=summary"),
    "BOND_VAR-summary": (*LADDER, "show=summary; curve_kind=spot"),
    "STANDARD_CHARGE-total": (HOLDINGS,),
    "STANDARD_CHARGE-rates": (HOLDINGS, "show=rates"),
    **{f"COV-{kind}": (RETURNS, kind) for kind in ("sample", "sma", "diagonal", "shrunk", "garch")},
    **{
        f"VAR-summary-{method}-h{days}": (
            *(RETURNS, 0.99, method, WEIGHTS, days, 1e6),
            "show=summary" + "; simulations=2000" * (method == "copula"),
        )
        for method in METHODS
        for days in (1, 10)
    },
}


def formula(name, args, folder):
    options = {}
    if args and isinstance(args[-1], str) and "=" in args[-1]:
        *args, text = args
        options = dict(pair.split("=") for pair in text.split("; "))
    result = xlvar.formula(name, *args, **options)
    if name == "XV_VERSION":
        return result.split()[0]
    return result


def _api():
    returns, prices = data.returns(), data.prices()
    named = {"CHARLIE": 0.2, "ALFA": 0.5, "BRAVO": -0.3}
    return {
        "returns": lambda: xlvar.returns(prices.iloc[:6]),
        "returns-weekly": lambda: xlvar.returns(prices.iloc[:30], "log", frequency="weekly"),
        "describe": lambda: xlvar.describe(returns),
        "covariance": lambda: xlvar.covariance(returns),
        "covariance-ewma": lambda: xlvar.covariance(returns, method="ewma", lambda_=0.97),
        "var": lambda: xlvar.var(returns),
        "var-series": lambda: xlvar.var(returns["ALFA"], 0.95, quantile="lower"),
        "var-array": lambda: xlvar.var(returns.to_numpy(), weights=[0.4, 0.3, 0.2, 0.1]),
        "var-named-h10": lambda: xlvar.var(returns, 0.99, "normal", named, 10, 1e6, mean="sample"),
        "var-holes": lambda: xlvar.var(data.with_gaps(returns)),
        "es": lambda: xlvar.es(returns, confidence=0.975, weights=pd.Series(named), value=1e6),
        "contributions": lambda: xlvar.contributions(returns, weights=named),
        "contributions-ewma": lambda: xlvar.contributions(returns, method="ewma", value=1e6),
        "minvar_weights": lambda: xlvar.minvar_weights(returns, max_weight=0.4),
        "meanvar_weights": lambda: xlvar.meanvar_weights(returns, risk_free=0.0001),
    }


CASES = {
    **{
        f"formula-XV_{case}": functools.partial(formula, f"XV_{case.partition('-')[0]}", args)
        for case, args in CALLS.items()
    },
    **{f"api-{case}": lambda folder, call=call: call() for case, call in _api().items()},
}
