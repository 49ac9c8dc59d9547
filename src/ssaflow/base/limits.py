"""Sizes past which ssaflow refuses at once, instead of running out of time or memory."""

GIB = 2**30

FILE_BYTES = 2 * GIB
UNPACKED_BYTES = 2 * GIB
WORKBOOK_UNPACKED_BYTES = 1 * GIB
WORKBOOK_CELLS = 50_000_000
LINE_CHARACTERS = 16_000_000
CONFIG_BYTES = 2**20
SERIES_LENGTH = 5_000_000
TABLE_POINTS = 200_000_000
CONNECTED_REGIONS = 5_000
WINDOW = 1_000_000
# Cells of the trajectory matrix, for the whole spectrum: about 1.5 GB at the peak.
WHOLE_SPECTRUM_CELLS = 25_000_000
# Window times series length, for the tested grouping of every series.
TESTED_CELLS = 10_000_000
# Components times series length, for a truncated decomposition.
TRUNCATED_CELLS = 300_000_000
# The connections of more regions take many minutes to test, so they are used only under `connectivity`.
CONNECTED_UNASKED = 450
