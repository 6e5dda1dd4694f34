"""Value at risk for market-risk desks."""
