"""Which of a row's figures sizes it, and in what currency."""

import math
from collections.abc import Sequence

from xlvar.book.holdings.holding import DEBT, LINEAR, Context, Holding, by_book
from xlvar.book.holdings.kinds import cash_currency
from xlvar.doubts import Doubt, Rank
from xlvar.inputs.reading.grid import text_of
from xlvar.inputs.reading.numbers import undress
from xlvar.inputs.reading.words import CURRENCIES
from xlvar.inputs.statement.vocabulary import remedy
from xlvar.inputs.statement.words import key_of
from xlvar.instruments.register import TYPES
from xlvar.options import shown

CENTS = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS"}
SIZES = ("quantity", "value", "weight")
_MOST_LEVERAGE = 5.0
"""Weights whose sizes add up to more are in percent."""
_MOST_NET = 1.5
"""So are those that net to more beside a count, as a fund's largest few holdings do."""


def find_sizes(context: Context, holdings: Sequence[Holding]) -> None:
    """Leave each row one size. Our own headings come first, in their order; then a broker's."""
    for holding in holdings:
        _read_currency(holding)
    currencies = {holding.currency for holding in holdings} - {None} | {context.base} - {None}
    stated = {holding.currency for holding in holdings if holding.kind != "cash"}
    for holding in holdings:
        # A statement leaves the currency off its cash line, which is in the account's own.
        is_blank = holding.kind == "cash" and not (holding.currency or holding.is_declared)
        if is_blank and len(stated) == 1 and None not in stated and not context.base:
            holding.row.own["currency"] = cash_currency(holding.row) or next(iter(stated))
    in_percent: list[Holding] = []
    for own in by_book(holdings):
        bare = [h for h in own if "weight" in h.row.figures and _is_bare(h)]
        weights = [h.row.figures["weight"] for h in bare]
        is_counted = all("quantity" in h.row.figures for h in bare)
        is_percent = sum(map(abs, weights)) > _MOST_LEVERAGE
        is_percent |= is_counted and sum(weights) > _MOST_NET
        for holding in own:
            holding.size = _choose(holding, is_percent)
            if holding.kind == "future":
                _size_future(context, holding)
            elif holding.kind == "cash":
                _size_cash(context, holding)
            else:
                _in_own_currency(context, holding, len(currencies) > 1)
        in_percent += bare * is_percent
    for holding in holdings:
        _keep_one(context, holding)
    scaled = [h for h in in_percent if h.size == "weight" and not h.row.is_firm("weight")]
    for holding in scaled:
        holding.row.own["weight"] = holding.row.figures["weight"] / 100
    if scaled or any(h.size != "weight" and not h.row.is_firm(h.size or "") for h in in_percent):
        context.statement.notes.append("the weights are in percent, though they have no % sign")
    by_notional = [h for h in holdings if h.size == "notional"]
    context.note(by_notional, "sized {} by its notional value")
    _from_cents(context, holdings)


def _read_currency(holding: Holding) -> None:
    row = holding.row
    if "currency" in row.at:
        code = row.stated("currency")
        if key_of(code).upper() in CURRENCIES:
            code = "GBX" if code == "GBp" else key_of(code).upper()
        row.own["currency"] = code
    elif not row.is_firm("value"):
        code = undress(text_of(row.stated("value")))[1]
        if code in CURRENCIES:
            row.own["currency"] = "GBX" if code == "GBp" else code


def _is_bare(holding: Holding) -> bool:
    return "weight" not in holding.row.own and "%" not in text_of(holding.row.stated("weight"))


def _choose(holding: Holding, is_percent: bool) -> str | None:
    row = holding.row
    given = [size for size in SIZES if row.stated(size) is not None]
    if row.stated("face") is not None and holding.kind not in (*LINEAR, "cash"):
        if "quantity" in given and row.is_firm("quantity"):
            return "quantity"
        if row.is_firm("face") or not any(map(row.is_firm, given)):
            return "face"
    sizes = TYPES[holding.kind].SIZES if holding.kind in TYPES else ()
    if "face" in sizes and "notional" in row.figures and set(given).isdisjoint(sizes):
        row.at, row.figures["face"] = row.at | {"face": row.at["notional"]}, row.figures["notional"]
        row.own["face"] = row.figures["face"]
        return "face"
    if holding.kind not in (*LINEAR, "cash", *DEBT) and "quantity" in given:
        return "quantity"
    firm = [s for s in given if row.is_firm(s) and not (s == "weight" and is_percent)]
    return next(iter(firm or given), None)


def _size_future(context: Context, holding: Holding) -> None:
    """A future's market value is often nought, or its profit, and not what it is exposed to."""
    row = holding.row
    count, value, price, notional = map(row.figures.get, ("quantity", "value", "price", "notional"))
    if row.stated("multiplier") is not None and count is not None:
        level = context.prices and holding.series and context.prices.level(holding.series, None)
        exposure = abs(count) * holding.multiplier * (level[0] if level else price or 0)
        if holding.size != "value" or (exposure and abs(value or 0) < exposure / 2):
            holding.size = "quantity"
    elif notional and (holding.size != "weight" or not row.figures.get("weight")):
        is_same = holding.size == "value" and value == notional
        holding.size = "value" if is_same else "notional"
    elif holding.size == "quantity" and count and value and price:
        if implied := _round_multiplier(value, count, price):
            row.own["multiplier"] = implied
            context.note([holding], f"gave {{}} the multiplier {implied:g}, which its value shows")
    elif row.figures.get(holding.size or "") == 0 != count and (count or not holding.is_declared):
        holding.unpriced = "a future with no multiplier or notional value"
    elif holding.size == "value" and count and value:
        is_typed = holding.is_declared and key_of(row.at["value"].heading) == "value"
        if not is_typed and not (price and _round_multiplier(value, count, price)):
            text = (
                "the value of {} is taken for its exposure, but a future's may be only its profit. "
                "Give its multiplier or its notional value"
            )
            context.warn([holding], Doubt(text, Rank.WRONG, voids_limits=True))


def _round_multiplier(value: float, count: float, price: float) -> float | None:
    implied = abs(value / count / price)
    rounded = float(f"{implied:.2g}")
    return rounded if implied >= 1 and math.isclose(implied, rounded, rel_tol=1e-4) else None


def _size_cash(context: Context, holding: Holding) -> None:
    row = holding.row
    named, base = cash_currency(row), holding.currency or holding.value_currency or context.base
    if holding.is_declared and row.is_firm(holding.size or "") and not holding.value_currency:
        return
    if named and base and named != base:
        has_rate = context.prices and context.base and context.prices.rate(named, context.base)
        if has_rate and "quantity" in row.figures:
            holding.size, row.own["currency"] = "quantity", named
            context.note([holding], f"read {{}} as cash in {named}")
            return
        text = f"{{}} is taken to be in {base}, so it has no currency risk. Give it a currency"
        context.warn([holding], Doubt(text, Rank.LEFT_OUT))
        row.own["currency"] = holding.currency or context.base
    if not (holding.is_declared and row.is_firm("quantity")) and holding.size == "quantity":
        is_foreign = holding.currency not in (None, holding.value_currency or context.base)
        if "value" in row.figures and not (is_foreign and context.base):
            holding.size = "value"


def _in_own_currency(context: Context, holding: Holding, has_several: bool) -> None:
    """A value is often in the account's currency, and then only the count gives the position."""
    row, own = holding.row, holding.currency
    if not own or holding.size not in ("value", "weight") or not has_several:
        return
    heading = key_of(row.at[holding.size].heading)
    is_sure = row.is_firm("currency") or "local" in heading or "currency" not in row.at
    if holding.size == "value" and "quantity" in row.figures:
        if own in CENTS or not is_sure or _is_converted(context, holding):
            holding.size = "quantity"
            if row.is_firm("value"):
                context.note([holding], "sized {} by its count, as its value may be converted")
    elif not is_sure:
        row.own["currency"] = None
        if own != context.base:
            cure = remedy(f"{row.at['currency'].heading}=currency")
            text = f"currency risk is left out. If sizes are in each row's own currency, {cure}"
            context.warn([holding], Doubt(text, Rank.LEFT_OUT))


def _is_converted(context: Context, holding: Holding) -> bool:
    if holding.value_currency:
        return holding.value_currency != holding.currency
    prices, figures = context.prices, holding.row.figures
    level = prices and holding.series and prices.level(holding.series, holding.day)
    price = figures.get("price") or (level[0] if level else None)
    rate = prices and context.base and prices.rate(str(holding.currency), context.base)
    own = abs(figures["quantity"] * holding.multiplier * (price or 0))
    if not (own and rate and figures.get("value")):
        return False
    gap = math.log(abs(figures["value"]) / own)
    return abs(gap - math.log(rate)) < abs(gap)


def _keep_one(context: Context, holding: Holding) -> None:
    row, size = holding.row, holding.size
    if (
        size is None
        or holding.kind not in TYPES
        or size not in (*TYPES[holding.kind].SIZES, "notional")
    ):
        return
    if "value" in holding.terms:  # it is a term of this type, and no size
        return
    if size in ("value", "notional") and size in row.figures:
        amount = row.figures[size]
        is_short = row.figures.get("quantity", 0) < 0 < amount
        if size == "notional" or is_short:
            row.own["value"] = -amount if is_short else amount
        if is_short:
            context.note([holding], "read {} as short, as its count is negative")
    kept = "value" if size == "notional" else size
    others = (*SIZES, *(() if row.is_firm("face") else ("face",)))
    row.own |= {other: None for other in others if other != kept and other in row.at}
    own, headed = holding.currency, holding.value_currency
    if size == "value" and own and headed and own != headed:
        if "quantity" in row.figures:
            holding.size, row.own["value"] = "quantity", None
            del row.own["quantity"]
            return
        context.refuse(
            holding,
            "asset",
            f"{row.name} is in {own}, but its value is headed {headed}; give its quantity, or "
            f"its value in {own} under the plain heading value",
        )


def _from_cents(context: Context, holdings: Sequence[Holding]) -> None:
    """Pence become pounds, unless the whole book is in pence or a rate for them is given."""
    in_cents = [holding for holding in holdings if holding.currency in CENTS]
    is_whole = context.base in CENTS and all(h.row.stated("currency") == "GBX" for h in in_cents)
    changed = []
    for holding in in_cents:
        row, code = holding.row, str(holding.currency)
        if is_whole or (context.prices and context.prices.quotes(code)):
            continue
        if holding.size == "value":
            context.refuse(
                holding,
                "currency",
                f"{shown(row.name)} is quoted in cents or pence, and its value could be in either "
                f"unit; give its quantity, or its value and the currency {CENTS[code]}",
            )
        row.own["currency"] = CENTS[code]
        if holding.size == "quantity" and "quantity" in row.figures and holding.multiplier != 0.01:
            if holding.kind == "stock" or "multiplier" in row.figures:
                row.own["multiplier"] = holding.multiplier / 100
            else:
                row.own["quantity"] = row.figures["quantity"] / 100
            holding.in_cents = True
            changed.append(holding)
    context.note(changed, "read the price of {} in pence or cents")
