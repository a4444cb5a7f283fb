"""The annealer's stand-in for routing: portions of demand, each on one path."""
