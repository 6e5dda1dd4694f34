"""The traffic light of the Basel Committee (1996), as set out by Kim (1999).

With X the binomial number of breaches that a correct VaR would have, a count x is yellow from
P(X <= x) >= 95% and red from 99.99%. For 250 days at 99% that is 5 to 9, and 10 or more.
"""

from xlvar.models.losses import tail, tail_count

BASEL_DAYS = 250
BASEL_CONFIDENCE = 0.99

_PLUS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.00)


def zone(breaches: int, days: int = BASEL_DAYS, confidence: float = BASEL_CONFIDENCE) -> str:
    """The zone as a word: green, yellow or red."""
    from scipy.special import bdtr

    # Over a few days even no breaches at all has a probability above 95%.
    if breaches <= tail_count(days, confidence):
        return "green"
    reached = bdtr(min(breaches, days), days, tail(confidence))
    return "green" if reached < 0.95 else "yellow" if reached < 0.9999 else "red"


def plus_factor(breaches: int) -> float:
    """What is added to the capital multiplier of 3, for breaches in 250 days at 99%."""
    return _PLUS[min(breaches, len(_PLUS) - 1)]
