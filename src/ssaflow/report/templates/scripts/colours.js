// The colours of a scale of charts/colour_scale.py, and its bar.

function colourOf(value, { colours, low, high }) {
  if (!Number.isFinite(value)) return setup.colours.none;
  const table = setup.colours[colours];
  return table[Math.max(Math.min(Math.floor((table.length * (value - low)) / (high - low)), table.length - 1), 0)];
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return 0.299 * red + 0.587 * green + 0.114 * blue < 135;
}

// An end with values beyond it is an arrow, and the true range stands beside the label.
function colourBar(scale) {
  const [isCutBelow, isCutAbove] = [scale.least < scale.low, scale.greatest > scale.high];
  const stops = setup.colours[scale.colours].filter((_, at) => at % 15 === 0);
  const bar = make("span", { className: `bar${isCutBelow ? " arrow-left" : ""}${isCutAbove ? " arrow-right" : ""}` });
  bar.style.background = `linear-gradient(90deg, ${stops.join(", ")})`;
  const range = isCutBelow || isCutAbove ? `Values run from ${numberText(scale.least)} to ${numberText(scale.greatest)}.` : "";
  const ends = make("span", {}, numberText(scale.low), bar, numberText(scale.high));
  return make("p", { className: "colour-bar" }, make("strong", {}, scale.label), ends, make("span", { className: "muted" }, range));
}
