"""Many solves of one shop, side by side: compare, sweep, stress and simulate."""
