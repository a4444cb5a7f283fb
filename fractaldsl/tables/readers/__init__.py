"""From a table to declarations, with a reader for each kind."""
