"""From the rows of a statement to a positions table, checked against the prices and itself."""
