"""Okabe and Ito's colours, which stay apart under every common colour blindness; and greys."""

BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
PALE = "#c4c4c4"
GREY = "#9a9a9a"
SLATE = "#666666"
DARK = "#222222"
PART_COLOURS = {"drift": GREEN, "slow": BLUE, "fast": ORANGE}
