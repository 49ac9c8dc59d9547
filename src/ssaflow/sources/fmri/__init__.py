"""From BIDS images to regional series."""
