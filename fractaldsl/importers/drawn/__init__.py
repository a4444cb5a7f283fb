"""The way back from CAD: a plan.dxf, read as a layout."""
