"""A fixed volatility filter with a Pareto tail: the method `ewma-gpd`."""
