"""The figure files, drawn by matplotlib."""
