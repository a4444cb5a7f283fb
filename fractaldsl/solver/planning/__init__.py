"""How many machines a shop needs, and which cell each belongs to."""
