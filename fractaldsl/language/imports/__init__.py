"""Turns the rows of an imported table into the declarations that they stand for."""
