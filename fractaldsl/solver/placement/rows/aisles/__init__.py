"""The aisles that the tool lays."""
