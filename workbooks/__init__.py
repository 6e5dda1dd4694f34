"""The example workbooks, and the code that writes them: `python -m workbooks.build`."""
