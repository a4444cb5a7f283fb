"""Reads tables as people save them, and gives the declarations that their rows stand for."""
