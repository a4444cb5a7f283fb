"""`identical`: one cell is designed, and rigid copies of it are set down on the floor."""
