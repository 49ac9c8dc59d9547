"""Okabe and Ito's colours, which stay apart under every common colour blindness; and greys."""

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
PALE, GREY, SLATE, DARK = "#c4c4c4", "#9a9a9a", "#666666", "#222222"
PART_COLOURS = {"drift": GREEN, "slow": BLUE, "fast": ORANGE}
