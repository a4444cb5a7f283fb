"""Lots that arrive at random, queue, are processed and travel. It knows stops by number, and nothing of the solver."""
