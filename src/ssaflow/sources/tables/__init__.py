"""From the tables that users have to regular series."""
