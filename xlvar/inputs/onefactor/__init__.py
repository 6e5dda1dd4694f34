"""Indicators, calendars and the one-factor formulas' ranges."""
