"""What is wrong with a floor, its pins and its cells' areas, found without a search."""
