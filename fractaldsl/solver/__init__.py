"""From a Shop to a Plan. Reads no files and prints nothing."""
