"""From anywhere to the series table: downloads, tables and fMRI."""
