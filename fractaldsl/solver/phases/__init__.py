"""Layouts for several phases at once."""
