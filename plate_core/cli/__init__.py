"""The `plate-core` command."""
