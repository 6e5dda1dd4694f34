"""The morning run: every book of a firm, and their sums."""
