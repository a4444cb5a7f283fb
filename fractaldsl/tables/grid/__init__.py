"""Finding the table in a grid of cells: its header, its columns and its rows."""
