"""One file for each type of position."""
