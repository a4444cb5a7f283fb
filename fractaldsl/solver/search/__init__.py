"""The 1997 procedure and the joint search, over any kind of site."""
