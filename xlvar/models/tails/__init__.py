"""Extreme-value models of the loss tail."""
