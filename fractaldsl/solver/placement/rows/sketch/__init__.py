"""A block plan that is valued before any machine is placed: aisles, and a rectangle for each group of machines."""
