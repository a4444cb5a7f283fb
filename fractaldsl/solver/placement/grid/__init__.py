"""Placement on a grid of equal slots."""
