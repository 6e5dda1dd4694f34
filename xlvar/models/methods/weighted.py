"""Age-weighted historical simulation: a day's probability falls by lambda with each day of age."""

from dataclasses import dataclass

from xlvar.models.covariance import age_weights
from xlvar.models.empirical import WeightedLosses
from xlvar.models.losses import tail_count
from xlvar.models.method import Method, RiskModel
from xlvar.models.overlap import SCALING_OPTIONS, PastMoves, overlap_warning, past_moves
from xlvar.models.sample import Array, Returns
from xlvar.models.scenarios import shares_near
from xlvar.options import Option, Options, number


@dataclass(frozen=True)
class AgedLosses(WeightedLosses):
    span: int = 1
    notes: tuple[str, ...] = ()

    def warnings(self, confidence: float) -> tuple[str, ...]:
        notes = self.notes + super().warnings(confidence)
        if self.span == 1:
            return notes
        beyond = int((self.losses >= self.var(confidence)).sum())
        return notes + overlap_warning(beyond, self.span)


@dataclass(frozen=True)
class WeightedModel(RiskModel):
    """A move of several rows has the age of its last."""

    past: PastMoves
    decay: float

    def losses(self, weights: Array) -> WeightedLosses:
        past = self.past
        losses, fitted = (
            -past.scale * (past.values @ weights),
            {"lambda": self.decay, **past.fitted},
        )
        return AgedLosses(
            losses, age_weights(len(losses), self.decay), fitted, past.span, past.notes
        )

    def marginal(self, weights: Array, confidence: float, measure: str) -> Array:
        found = self.losses(weights)
        shares = found.scenario_weights(measure, confidence)
        if measure == "var":
            var = found.var(confidence)
            rank = float((found.losses >= var).sum())
            beyond = max(rank, tail_count(len(found.losses), confidence))
            shares = shares_near(found.losses, var, rank, beyond, found.probabilities)
        return -self.past.scale * (shares @ self.past.values)


def build(returns: Returns, horizon: int, options: Options) -> RiskModel:
    return WeightedModel(past_moves(returns, horizon, options), options["lambda"])


METHOD = Method(
    "weighted",
    "Historical, with recent days weighted more",
    (
        Option("lambda", number(0, 1), 0.99, "Decay per row of each day's probability."),
        *SCALING_OPTIONS,
    ),
    build,
)
