"""The steps of `xlvar backtest`."""
