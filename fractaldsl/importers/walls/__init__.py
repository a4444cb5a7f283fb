"""Walls and keep-outs from an architect's drawing."""
