"""Where machines can stand: what the grid and the rows share, then each of them."""
