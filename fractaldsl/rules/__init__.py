"""Where machines may stand: one module for each kind of rule, listed in `registry`."""
