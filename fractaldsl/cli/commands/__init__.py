"""One module for each command: its flags, its help, and the calls that do its work."""
