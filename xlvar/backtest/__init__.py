"""Judging models against what happened."""
