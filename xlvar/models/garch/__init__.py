"""Conditional volatility: AR(1) means with GARCH, GJR or EGARCH variances."""
