"""A series and its settings in, a frozen result out. No files, no pandas, no plots."""
