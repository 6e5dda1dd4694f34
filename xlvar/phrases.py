"""Figures as messages and reports word them."""


def percent(confidence: float) -> str:
    """A confidence level with the digits it needs: 99% or 97.5%."""
    return f"{confidence * 100:.10g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
