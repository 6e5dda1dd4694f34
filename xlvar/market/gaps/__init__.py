"""A history with no gaps: the calendar, holidays, proxies, filling, and the record of it."""
