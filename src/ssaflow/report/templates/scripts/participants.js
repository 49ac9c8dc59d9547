// Participants, or runs, as named points.
// `points` has their `names`, the `label` of the values, and `columns`: one list of values, or one for each of two
// `conditions`. It may have each one's `groups`; or their `numbers` in the `variable` that was tested.

// More than these get no row each, and the pointer alone names them.
const MAX_NAMED_POINTS = 60;

const meanOf = (values) => sum(values.filter(Number.isFinite)) / values.filter(Number.isFinite).length;

// A row for each, with a dashed line at each mean.
function dotPlot({ names, label, columns, conditions = [], groups }, width) {
  const levels = [...new Set(groups ?? [""])].sort(collator.compare);
  const order = levels.flatMap((level) => names.map((_, at) => at).filter((at) => (groups?.[at] ?? "") === level));
  const [data, shapes] = [[], []];
  if (columns.length > 1) {
    const [x, y] = [order.flatMap((at) => [columns[0][at], columns[1][at], null]), order.flatMap((_, row) => [row, row, null])];
    data.push({ x, y, mode: "lines", line: { color: "#bbb", width: 1.5 }, hoverinfo: "skip", showlegend: false });
  }
  levels.forEach((level, group) => columns.forEach((values, condition) => {
    const rows = order.map((_, row) => row).filter((row) => (groups?.[order[row]] ?? "") === level);
    const color = setup.palette[(levels.length > 1 ? group : condition) % setup.palette.length];
    const [name, x] = [[level, conditions[condition]].filter(Boolean).join(", "), rows.map((row) => values[order[row]])];
    const symbol = columns.length > 1 && !condition ? "circle-open" : group % 2 ? "square" : "circle";
    data.push({
      x, y: rows, mode: "markers", name: asText(name), showlegend: Boolean(name),
      marker: { color, symbol, size: names.length > MAX_NAMED_POINTS ? 5 : 9, line: { width: symbol === "circle-open" ? 2 : 0 } },
      customdata: rows.map((row) => asText([names[order[row]], name].filter(Boolean).join(", "))),
      hovertemplate: "%{customdata}: %{x:.3~r}<extra></extra>",
    });
    const mean = meanOf(x);
    if (Number.isFinite(mean)) shapes.push({ type: "line", x0: mean, x1: mean, y0: rows[0] - 0.5, y1: rows.at(-1) + 0.5, line: { color, width: 1.2, dash: "dash" } });
  }));
  const isNamed = names.length <= MAX_NAMED_POINTS;
  const ticks = { tickvals: isNamed ? order.map((_, row) => row) : [], ticktext: order.map((at) => asText(names[at])), tickfont: { size: 10 } };
  const yaxis = { ...axisOf({ title: "", limits: [names.length - 0.4, -0.6] }), ...ticks, automargin: true, fixedrange: true };
  return pointsFigure(data, { yaxis, shapes, height: isNamed ? 110 + Math.min(26, 330 / names.length + 4) * names.length : 420 }, label, width);
}

function scatterPlot({ names, label, columns, numbers, variable }, width) {
  const y = columns.length > 1 ? minus(columns[1], columns[0]) : columns[0];
  const trace = {
    x: numbers, y, text: names.map(asText), mode: names.length > MAX_NAMED_POINTS / 2 ? "markers" : "markers+text", cliponaxis: false,
    textposition: "top center", textfont: { size: 9 }, marker: { color: setup.palette[0], size: 8 }, showlegend: false,
    hovertemplate: "%{text}: %{y:.3~r}, at %{x:.4~r}<extra></extra>",
  };
  return pointsFigure([trace], { yaxis: { ...axisOf({ title: label, limits: [null] }), automargin: true }, height: 400 }, variable, width);
}

function pointsFigure(data, layout, title, width) {
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
  const xaxis = axisOf({ title, limits: [null] });
  const common = { ...commonLayout(), width, xaxis, legend, showlegend: true, hovermode: "closest", margin: { l: 20, r: 20, t: 28, b: 44 } };
  return { data, layout: { ...common, ...layout } };
}

// Into a <figure>, with the same values as a table for those who use no pointer.
function drawPoints(figure, points, subject, title, note) {
  const described = (width) => (points.numbers ? scatterPlot : dotPlot)(points, width);
  const plot = make("div", { className: "plot", role: "img", ariaLabel: `Chart: ${title}` });
  const save = saveButton(() => saveFigure(described(SAVED_WIDTHS.small), subject, title, SAVED_WIDTHS.small + 120));
  const { names, label, columns, conditions = [], groups, numbers, variable } = points;
  const beside = groups ? ["Group", groups] : numbers && [variable, Array.from(numbers, numberText)];
  const rows = names.map((name, at) => [name, ...(beside ? [beside[1][at]] : []), ...columns.map((values) => numberText(values[at]))]);
  const table = makeTable("", ["", ...(beside ? [beside[0]] : []), ...(conditions.length ? conditions : [label])], rows);
  for (const old of figure.querySelectorAll(".plot")) Plotly.purge(old);
  figure.replaceChildren(
    make("figcaption", {}, make("strong", {}, title), save),
    plot,
    make("p", { className: "muted" }, points.numbers ? note : `${note} A dashed line is a mean.`),
    make("details", { className: "screen-only" }, make("summary", {}, "The values as a table"), table),
  );
  const draw = () => Plotly.react(plot, { ...described(Math.min(plot.clientWidth, 760) || 420), config: PLOT_CONFIG });
  draw();
  onNewWidth(plot, draw);
}
