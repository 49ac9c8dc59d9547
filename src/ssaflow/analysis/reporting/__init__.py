"""A table of counts as it was reported: its end, vintages, nowcast, backlogs and growth."""
