"""Proposed trades, set against the books and limits of `xlvar report` or `xlvar batch`."""
