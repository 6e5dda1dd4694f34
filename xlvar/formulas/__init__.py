"""Worksheet formulas, each declared once. Nothing here knows xlwings."""
