"""Risk factors and their history: prices, currencies, curves, volatilities and spreads."""
