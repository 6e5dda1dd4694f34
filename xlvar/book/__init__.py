"""Positions on a market: value, profit in each scenario, sensitivities, breakdown and stress."""
