"""plate_core beside its peers, and against its own speed and memory targets: `make bench`."""
