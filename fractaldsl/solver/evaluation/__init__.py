"""Judging a layout: its routing, its costs and what it violates."""
