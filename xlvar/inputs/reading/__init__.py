"""The parts of the file reader: formats, numbers, dates and table layouts."""
