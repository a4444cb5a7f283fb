"""Joins the declarations that tables give to each other, and to the text."""
