"""The steps of `xlvar check`."""
