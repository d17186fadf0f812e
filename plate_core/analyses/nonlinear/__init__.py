"""The inextensible plate, to cubic order: its runs in time, and its limit cycles."""
