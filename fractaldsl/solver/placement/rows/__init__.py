"""Placement in rows: real footprints with their fronts on the edges of aisles."""
