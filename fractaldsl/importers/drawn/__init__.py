"""The parts of reading a plan.dxf back from CAD."""
