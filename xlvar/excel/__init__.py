"""The Excel front end: worksheet functions, ribbon buttons and the add-in file."""
