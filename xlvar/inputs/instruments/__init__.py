"""Instruments, curves, currencies and shocks, from tables and ranges."""
