"""The one drawing of a plan: made as a DXF document, then rendered to SVG and PDF."""
