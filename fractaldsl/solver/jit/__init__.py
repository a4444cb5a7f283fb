"""Compiling and caching kernels, and random numbers for them."""
