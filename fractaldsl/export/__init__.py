"""A plan as files: JSON, layout source, tables, the drawing and the report."""
