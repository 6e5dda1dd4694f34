"""The one-factor model: risk given a forecast of an economic indicator."""
