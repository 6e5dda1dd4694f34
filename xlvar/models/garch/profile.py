"""Where else a likelihood may peak: a quick look along beta, from a fit in hand.

For a given beta the variance is linear in omega and alpha:

    h' = omega (1 + beta + beta^2 + ...) + alpha (past squared residuals, decayed) + backcast beta^t

With the mean and the tails held, moving from the fitted h to h' gains about
sum of s d - k d^2 / 2, where d = h' / h - 1, s is the day's score in log h and k its information.
The best omega and alpha are then a weighted regression, which costs far less than a climb.
"""

import functools

import numpy as np

from xlvar.models.garch.likelihood import Likelihood
from xlvar.models.garch.points import BOUNDS
from xlvar.models.garch.recursion import BLOCK, Decay
from xlvar.models.garch.spec import Parameters
from xlvar.models.sample import Array, Mask

BETAS = np.array(
    [0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.87, 0.92, 0.95, 0.97, 0.982, 0.99, 0.995, 0.998, 0.9993, 1]
)
NEAR = 1.0
"""A hump is worth a climb if it seems no more than this far below the fit in log-likelihood."""

CACHED_DAYS = 8_000


@functools.lru_cache(maxsize=2)
def _fixed(days: int) -> tuple[Decay, Array, Array, Array]:
    """For each beta, what omega and the backcast multiply; then two products of those."""
    powers = np.maximum(BETAS[:, None] ** np.arange(days + 1), 1e-100)
    level, start = powers[:, :-1].cumsum(axis=1), powers[:, 1:]
    products = np.concatenate([level * level, level * start, start * start])
    return Decay(BETAS), level, start, products


def promising(
    likelihood: Likelihood, known: dict[int, list[Parameters]]
) -> dict[int, list[Parameters]]:
    """For each row, starts near any humps other than its `known` peaks, the best of them first."""
    found: dict[int, list[Parameters]] = {}
    rows, step = list(known), max(1, CACHED_DAYS // likelihood.days)
    for part in (rows[at : at + step] for at in range(0, len(rows), step)):
        fits = [known[row][0] for row in part]
        gains, omegas, alphas = _profile(likelihood, np.array(part), fits)
        for at, place in zip(*np.nonzero(_humps(gains)), strict=True):
            low, high = BETAS[max(place - 1, 0)], BETAS[min(place + 1, len(BETAS) - 1)]
            if gains[at, place] > 0.02 or not any(low <= x.beta <= high for x in known[part[at]]):
                rise, fall = alphas[at, place] * _sides(fits[at])
                terms = {"omega": omegas[at, place], "alpha": rise, "gamma": fall - rise}
                start = fits[at]._replace(beta=BETAS[place], **terms)
                found.setdefault(part[at], []).append(start)
    return found


def _humps(gains: Array) -> Mask:
    humps = gains > -NEAR
    humps[:, 1:] &= gains[:, 1:] > gains[:, :-1]
    humps[:, :-1] &= gains[:, :-1] >= gains[:, 1:]
    return humps


def _sides(fit: Parameters) -> Array:
    """The responses to a rise and to a fall, over their mean. They keep the fit's proportions."""
    mean = fit.alpha + fit.gamma / 2
    return np.array([fit.alpha, fit.alpha + fit.gamma]) / mean if mean > 0 else np.ones(2)


def _profile(
    likelihood: Likelihood, rows: np.ndarray, fits: list[Parameters]
) -> tuple[Array, Array, Array]:
    """The gain, omega and alpha at each beta, each of shape (rows, betas)."""
    days, backcasts = likelihood.days, likelihood.backcasts[rows, None]
    longer = _fixed(1 << days.bit_length())  # so that an expanding window seldom needs new ones
    level, start, products = (part[:, :days] for part in longer[1:])
    residuals, variances = likelihood.filtered(rows, fits)
    squares, precisions = residuals * residuals, 1 / variances[:, :-1]
    tails = np.array([[1 / fit.nu] for fit in fits])
    scores = squares * precisions
    scores = (1 + tails) * scores / (1 - 2 * tails + tails * scores) / 2 - 0.5
    information = 0.5 / (1 + 3 * tails)
    if likelihood.spec.vol == "gjr":
        sides = np.array([_sides(fit) for fit in fits])
        squares *= np.where(residuals < 0, sides[:, 1:], sides[:, :1])
    inputs, decayed = np.zeros((2, len(rows), len(BETAS), (days // BLOCK + 1) * BLOCK))
    inputs[:, :, 0], inputs[:, :, 1:days] = backcasts, squares[:, None, :-1]
    longer[0].run(slice(None), inputs, decayed)
    news = decayed[:, :, :days]

    # The gain is pull @ h' - weights @ h'^2 / 2, less its value at h.
    pull = ((scores + information) * precisions)[:, None]
    weights = (information * precisions * precisions)[:, None]
    weighted = np.multiply(news, weights, out=inputs[:, :, :days])
    ll, ls, ss = np.split(np.vecdot(products, weights), 3, axis=1)
    nn, nl, ns = (np.vecdot(weighted, other) for other in (news, level, start))
    to_level, to_news = (
        np.vecdot(pull, level) - backcasts * ls,
        np.vecdot(pull, news) - backcasts * ns,
    )
    alpha = np.nan_to_num((to_news * ll - to_level * nl) / (nn * ll - nl * nl))
    omega = np.maximum((to_level - alpha.clip(0, 1 - BETAS) * nl) / ll, BOUNDS["omega"][0])
    alpha = ((to_news - omega * nl) / nn).clip(0, 1 - BETAS)
    gains = omega * (to_level - omega * ll / 2) + alpha * (to_news - alpha * nn / 2 - omega * nl)
    gains += backcasts * (np.vecdot(pull, start) - backcasts * ss / 2)
    return gains - scores.sum(axis=1, keepdims=True) - days * information / 2, omega, alpha
