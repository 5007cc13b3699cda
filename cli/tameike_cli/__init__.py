"""The `tameike` command: thin wiring around the other packages."""
