"""The problem as a user states it: the plate, its loads, and the formulas in them."""
