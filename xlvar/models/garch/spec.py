"""Which model is meant, and its parameters. With e_t = sigma_t z_t and h = sigma^2:

mean    r_t = mu + phi r_(t-1) + e_t
garch   h_t = omega + alpha e_(t-1)^2 + beta h_(t-1)                      (Kim and Lee, 2011)
gjr     the same, with alpha + gamma in place of alpha after a fall
egarch  log h_t = omega + alpha (|z_(t-1)| - sqrt(2/pi)) + gamma z_(t-1) + beta log h_(t-1)
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlvar.options import Option, choice, to_switch

DISTS = ("normal", "t", "skew-t")
DIST = Option("dist", choice(*DISTS), "t", "Distribution of the innovations in the GARCH fit.")
VOL = Option("vol", choice("garch", "gjr", "egarch"), "garch", "The variance equation.")
AR = Option("ar", to_switch, True, "yes gives the mean an AR(1) term; no keeps it constant.")
GARCH_OPTIONS = (DIST, VOL, AR)


@dataclass(frozen=True)
class Spec:
    dist: str = "t"
    vol: str = "garch"
    ar: bool = True

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Spec":
        return cls(options["dist"], options["vol"], options["ar"])

    @functools.cached_property
    def shapes(self) -> int:
        """How many parameters the innovations have."""
        return DISTS.index(self.dist)

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """The parameters that are estimated, in arch's order."""
        mean = ("mu", "phi") if self.ar else ("mu",)
        news = ("alpha",) if self.vol == "garch" else ("alpha", "gamma")
        return (*mean, "omega", *news, "beta", *("nu", "skew")[: self.shapes])


class Parameters(NamedTuple):
    """Those that a `Spec` lacks stay at their defaults, where they have no effect."""

    mu: float = 0.0
    phi: float = 0.0
    omega: float = 0.0
    alpha: float = 0.0
    gamma: float = 0.0
    beta: float = 0.0
    nu: float = math.inf
    skew: float = 0.0

    def transformed(self, spec: Spec, shift: float, factor: float) -> "Parameters":
        """The same model for the series `shift + factor * r`, where `factor` is positive."""
        if spec.vol == "egarch":
            omega = self.omega + 2 * (1 - self.beta) * math.log(factor)
        else:
            omega = self.omega * factor**2
        return Parameters(factor * self.mu + shift * (1 - self.phi), self.phi, omega, *self[3:])

    def persistence(self, spec: Spec) -> float:
        return self.beta if spec.vol == "egarch" else self.alpha + self.gamma / 2 + self.beta
