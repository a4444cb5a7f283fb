"""Guessing the import blocks for `fractaldsl init`."""
