"""Copulas: the dependence between assets, apart from their own distributions."""
