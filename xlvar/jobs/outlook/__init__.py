"""The steps of `xlvar outlook`."""
