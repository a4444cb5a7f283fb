"""Factory layout as code."""
