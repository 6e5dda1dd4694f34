"""The steps of `xlvar optimize`."""
