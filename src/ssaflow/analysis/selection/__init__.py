"""Methods that choose how many components are signal."""
