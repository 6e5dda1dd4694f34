"""The steps of `xlvar batch`."""
