"""Frozen data that every other package shares. Lengths are in the shop's length unit, times in hours."""
