"""From statements to a `Shop`: names are resolved, and values checked and converted."""
