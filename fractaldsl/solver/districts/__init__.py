"""A shop too large for one search is laid out district by district."""
