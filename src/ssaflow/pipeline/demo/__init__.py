"""The data of the offline demo, made on the spot."""
