"""What reaches the terminal: diagnostics, summaries and tables."""
