"""What it takes to mark a plan out on the floor: lines to measure from, and a schedule of measurements."""
