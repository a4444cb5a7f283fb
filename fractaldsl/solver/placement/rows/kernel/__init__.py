"""The compiled search over rows. It knows the floor only as tables of intervals."""
