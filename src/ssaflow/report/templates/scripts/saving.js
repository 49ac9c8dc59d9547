// Saving a chart as SVG. It then has no caption beside it, so it gets a title and a legend of its own.

// In pixels, whatever the screen.
const SAVED_WIDTHS = { wide: 1000, small: 620 };
const TITLE_HEIGHT = 64;

// `figure` has plotly's data and layout. `subject` and `title` also name the file.
function saveFigure({ data, layout }, subject, title, width) {
  const text = asText(`${subject}${setup.simulated ? " (simulated data)" : ""}`);
  const keys = [...data, ...(layout.shapes ?? [])].filter((one) => one.showlegend).length;
  const margin = { ...layout.margin, t: (layout.margin.t ?? 0) + TITLE_HEIGHT };
  const height = Math.max(layout.height + 40 + TITLE_HEIGHT, margin.t + 20 * keys + 70);
  // To the right of the axes, plotly makes the room that the legend needs. Anywhere else it can cover them.
  const legend = { x: data.some((trace) => trace.type === "heatmap") ? 1.22 : 1.02, xanchor: "left", y: 1, yanchor: "top", traceorder: "normal" };
  const heading = { text, subtitle: { text: asText(title) }, x: 0.01, y: 1, yanchor: "top", pad: { t: 14 }, font: { size: 14 } };
  const whole = { ...layout, title: heading, width, height, margin, legend, showlegend: keys > 0 };
  const filename = `${subject} ${title.split(/[:,]/)[0]}`.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 120);
  return Plotly.downloadImage({ data, layout: whole }, { format: "svg", filename: filename || "chart", width, height });
}

// With the zoom that the reader has dragged.
function asShown({ data, layout }, plot) {
  const [xaxis, yaxis] = ["xaxis", "yaxis"].map((name) => ({ ...layout[name], range: [...plot.layout[name].range], autorange: false }));
  return { data, layout: { ...layout, xaxis, yaxis } };
}

const saveButton = (onclick) => make("button", { className: "save", onclick }, "Save as SVG");
