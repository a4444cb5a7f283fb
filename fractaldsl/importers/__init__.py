"""Readers of tables and drawings."""
