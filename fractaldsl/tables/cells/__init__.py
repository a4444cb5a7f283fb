"""What the text of one cell or header means."""
