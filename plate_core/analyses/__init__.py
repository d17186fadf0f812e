"""Numerics written once against the matrices, whichever method made them."""
