"""Footprints, aisles and the distances between stops."""
