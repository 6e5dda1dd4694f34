"""The steps of `xlvar report`."""
