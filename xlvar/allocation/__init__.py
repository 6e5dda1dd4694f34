"""Choosing portfolios."""
