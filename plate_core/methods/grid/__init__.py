"""The finite-difference scheme of the note."""
