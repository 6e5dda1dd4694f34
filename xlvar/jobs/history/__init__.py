"""The steps of `xlvar history`."""
