"""Text and tables in, a checked `Shop` out."""
