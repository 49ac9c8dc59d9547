"""From the tables that people have to regular series."""
