"""What only scans have: parts by time scale, and the measures of a region."""
