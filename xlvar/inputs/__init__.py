"""Files and cells to clean, dated tables and positions."""
