"""Getting files from the web, whole or not at all."""
