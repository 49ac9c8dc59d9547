"""What every layer uses: the series table, errors, files and limits."""
