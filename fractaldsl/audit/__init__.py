"""Checks a plan against its shop, sharing no code with the solver or with the measuring of distances."""
