"""Pricing bonds, options, futures and currencies under moves of their risk factors."""
