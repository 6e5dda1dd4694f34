"""Results to a workbook."""
