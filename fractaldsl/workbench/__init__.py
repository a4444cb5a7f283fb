"""The workbench: a page on which machines are dragged, and the local server behind it."""
