"""What each chart of a series shows, for the figure files and the page alike."""
