"""Sample files: reading and writing them."""
