"""The page: its answer, its table, and the data that lets it open any series."""
