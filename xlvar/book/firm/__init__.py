"""Books in a tree, their limits, and what trades do to both."""
