"""Risk and the use of limits before and after the trades, at every level that has one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from xlvar.book.beside import rows_beside
from xlvar.book.data import check_data
from xlvar.book.firm.limits import MEASURES, Limits, read_limits
from xlvar.book.firm.measures import gross_delta, net_dv01, worst_loss
from xlvar.book.firm.tree import Branch, Tree, branch_of, folded, within, without_sectors
from xlvar.book.joint import join
from xlvar.book.loading import load_market, make_book
from xlvar.book.options import TRADES
from xlvar.book.proposals import in_currency_of
from xlvar.book.risk import Terms, assess
from xlvar.book.settings import RiskSettings
from xlvar.book.stress import load_shocks, stress_book
from xlvar.book.whatif import change, each_alone
from xlvar.doubts import graded
from xlvar.errors import InputError, NoPortfolio, XlvarError, listing, nearest
from xlvar.inputs.bundle import Inputs
from xlvar.instruments.position import Position
from xlvar.market.prices import Market

Row = dict[str, Any]
Books = Mapping[str | None, tuple[Position, ...] | InputError]
OVER, WITHIN, NOT_CHECKED = "over", "within", "not checked"


@dataclass(frozen=True)
class Trial:
    """`levels` starts with all the books together, and `each` has every trade alone in that."""

    levels: list[Row] = field(default_factory=list)
    limits: list[Row] = field(default_factory=list)
    each: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def alarms(self) -> list[str]:
        failed = [
            f"The trades in {row['book']} were not tried: {row['error']}."
            for row in self.levels
            if row["error"]
        ]
        return failed + [_verdict(row) for row in self.limits if row["status"] != WITHIN]

    @property
    def headline(self) -> tuple[str, ...]:
        total = self.levels[0]
        if total["error"]:
            return tuple(self.alarms)
        form = ",.0f" if max(abs(total["var_before"]), abs(total["var_after"])) >= 100 else ".4g"
        line = f"After the trades: VaR {total['var_after']:{form}} ({total['var_change']:+{form}})"
        return (line, *self.alarms)

    def summary(self) -> dict[str, Any]:
        total = {name: x for name, x in self.levels[0].items() if name.startswith(("var", "es"))}
        breached = any(row["status"] == OVER for row in self.limits)
        return {"trades": {**total, "breached": breached, **vars(self)}}


def _verdict(row: Row) -> str:
    limit = f"{MEASURES[row['measure']]} limit"
    if row["status"] == NOT_CHECKED:
        return f"After the trades, the {limit} of {row['book']} was not checked. {row['reason']}"
    return (
        f"After the trades, {row['book']} is over its {limit}: {row['after']:,.0f} against "
        f"{row['limit']:,.0f} ({row['use_after']:.1%})."
    )


def try_trades(
    inputs: Inputs, settings: RiskSettings, books: Books, whole: Sequence[Position] | None = None
) -> tuple[Trial | None, tuple[str, ...]]:
    """The trial if there are trades, and notes.

    `whole` is for one report: its positions in their own order, whose failure is the run's.
    """
    trades, notes = rows_beside(inputs, TRADES.name)
    if not trades:
        return None, notes
    listed = dict(books)
    readable = (row for rows in books.values() if isinstance(rows, tuple) for row in rows)
    settings = in_currency_of(readable, settings)
    for number, trade in enumerate(trades, 1):
        if not isinstance(held := listed.get(trade.book, ()), InputError):
            listed[trade.book] = (*held, replace(trade, proposal=number))
    tree, limits = Tree.of(listed), Limits({})
    if "limits" in inputs.tables:
        limits = read_limits(inputs.tables["limits"], tree, inputs.settings)
    market = load_market(inputs, tree.positions(tree.books))
    trial = Trial(warnings=[*_strays(trades, books), *(r.text for r in limits.unchecked)])
    for branch in tree.levels if any(books) else [()]:
        own = within(branch, tree.books)
        rows = tree.positions(own)
        added = sorted((row for row in rows if row.proposal), key=lambda row: row.proposal)
        if branch and not added:
            continue
        held = tuple(row for row in rows if not row.proposal)
        if whole is not None and not branch:
            held = tuple(whole)
        elif branch not in tree.books:
            held = without_sectors(held)
        try:
            if failed := [tree.name(x) for x in own if isinstance(tree.books[x], InputError)]:
                raise InputError(f"the positions of {listing(failed)} cannot be read")
            _Level(inputs, settings, market, held, added).tell(trial, tree, branch, limits)
        except XlvarError as error:
            if whole is not None and not branch:
                raise
            trial.levels.append({"book": tree.name(branch), "error": str(error)})
    return replace(trial, warnings=list(dict.fromkeys(trial.warnings))), notes


def _strays(trades: Sequence[Position], books: Books) -> list[str]:
    """A trade with no book, or a misspelt one, would pass its own book's limit unseen."""
    if not any(books):
        return []
    paths = [folded(branch_of(name)) for name in books]
    known = {path[:depth] for path in paths for depth in range(1, len(path) + 1)}
    found = []
    for trade in trades:
        if folded(branch_of(trade.book)) not in known:
            hint = nearest(trade.book or "", filter(None, books))
            where = f"{trade.book}, which has no positions{hint}" if trade.book else "no book"
            found.append(f"The trade in {trade.asset} is for {where}.")
    return found


@dataclass(frozen=True)
class _Level:
    inputs: Inputs
    settings: RiskSettings
    market: Market
    held: Sequence[Position]
    added: Sequence[Position]

    def tell(self, trial: Trial, tree: Tree, branch: Branch, limits: Limits) -> None:
        market, terms, name = self.market, Terms.of(self.settings), tree.name(branch)
        try:
            alone = make_book(market, self.held, self.settings) if self.held else None
        except NoPortfolio:
            alone = None
        joint = join(market, self.held, self.added, self.settings, alone).as_trades(self.held)
        found, amounts = change(market, joint, terms, joint.after), limits.of(branch)
        if amounts and not joint.book.in_money:
            raise InputError("limits are in money, but the positions are weights; give --value")
        if not branch:
            pairs = zip(self.added, each_alone(joint, terms), strict=True)
            trial.each.extend({"asset": x.asset, "book": x.book} | own.figures for x, own in pairs)
        trial.levels.append({"book": name, **found.figures, "error": None})
        news = [text for text in found.warnings if text not in trial.warnings]
        trial.warnings.extend(f"{name}: {text}" if branch else text for text in news)
        if not amounts:
            return
        before = self._others(self.held, amounts) | vars(found.before)
        booked = [*self.held, *(replace(row, proposal=0) for row in self.added)]
        after = self._others(booked, amounts) | vars(found.after)
        of_data = check_data(market, joint.book).doubts
        doubts = (*joint.book.doubts, *graded(found.after.warnings), *of_data)
        void = " ".join(doubt.text for doubt in doubts if doubt.voids_limits)
        for measure, limit in amounts.items():
            use = _use(limit, before[measure], after[measure], void)
            trial.limits.append({"book": name, "measure": measure, **use})

    def _others(self, rows: Sequence[Position], limited: Mapping[str, float]) -> Row:
        """The figures beside VaR and ES that have a limit, as the batch works them out."""
        if limited.keys() <= {"var", "es"}:
            return {}
        try:
            book = make_book(self.market, rows, self.settings) if rows else None
        except NoPortfolio:
            book = None
        if book is None:
            return dict.fromkeys(limited, 0.0)
        found: Row = {"stress": None, "dv01": abs(net_dv01(book)), "gross": gross_delta(book)}
        if "stress" in limited and (scenarios := load_shocks(self.inputs)):
            risk = assess(self.market, book, Terms.of(self.settings))
            with suppress(XlvarError):  # with no figure, the limit is not checked
                stress = stress_book(self.market, risk, scenarios, self.settings)
                found["stress"] = worst_loss(stress)[0]
        return found


def _use(limit: float, before: float | None, after: float | None, void: str) -> Row:
    """A breach is a breach whatever the data, but a figure within its limit must be sound."""
    reason = "It has no figure for that." if after is None else void
    status = OVER if after is not None and after > limit else NOT_CHECKED if reason else WITHIN
    return {
        "limit": limit,
        "before": before,
        "after": after,
        "use_before": before and before / limit,
        "use_after": after and after / limit,
        "status": status,
        "reason": reason if status == NOT_CHECKED else None,
    }
