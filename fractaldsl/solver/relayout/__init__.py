"""The way from one layout to another: which moves are worth making, and in what order."""
