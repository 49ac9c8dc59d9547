// From a chart of charts/model.py to plotly's traces and layout. What to show is decided there, and only how to here.

const SYMBOLS = { ring: "circle-open", triangle: "triangle-up", cross: "x" };
// The charts' sizes are in points, for print.
const PIXELS = 1.5;
const MAX_DOTS = 300;

// plotly reads markup in every text.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", " ");
const isDated = (chart) => ["instant", "month"].includes(chart.clock?.kind);
// plotly would take milliseconds for the reader's local time.
const dateText = (time) => new Date(time).toISOString().slice(0, -1);
const dateTime = (text) => Date.parse(`${text.slice(0, 10)}T${text.slice(11) || "00"}${text.length < 14 ? ":00" : ""}Z`);
const onAxis = (chart, x) => (isDated(chart) ? dateText(x) : x);
const placesOf = (chart, x) => (isDated(chart) ? Array.from(x, dateText) : x);

function faded(colour, opacity) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return `rgba(${red},${green},${blue},${opacity})`;
}

function numberFormat(chart, mark, values) {
  if (mark.is_rough) return ",.2~r";
  if (chart.y.is_log) return ".3~g";
  return values.some((value) => Math.abs(value) >= 1000) ? ",.1~f" : ",.4~r";
}

// Each value holds from half a step before its place to half a step after.
function stepped(x, y) {
  const half = x.length > 1 ? (x[1] - x[0]) / 2 : 0;
  const edges = [...x, x.at(-1) + 2 * half].map((place) => place - half);
  return [edges.flatMap((edge) => [edge, edge]).slice(1, -1), Array.from(y).flatMap((value) => [value, value])];
}

// `lift` is by how much a stack's lines are enlarged.
function tracesOf(chart, mark, lift) {
  if (mark.type === "Heatmap") return [heatmapTrace(mark)];
  if (!mark.x) return [];
  const told = mark.true_y ?? mark.y ?? mark.upper;
  const format = numberFormat(chart, mark, told);
  const name = asText(mark.label || chart.y.title);
  // Where a pixel holds several times, the pointer may catch a neighbouring day's point. So each point names its time.
  const ownTime = mark.type === "Points" ? "%{x} · " : "";
  const place = chart.clock ? ownTime : `${asText(chart.x.title)} %{x:.4~r}<br>`;
  const pointed = {
    name,
    x: placesOf(chart, mark.x),
    customdata: told,
    hovertemplate: `${place}%{fullData.name}: %{customdata:${format}}<extra></extra>`,
    mode: "lines",
    showlegend: Boolean(mark.label) && !chart.y.names.length,
  };
  const unseen = { x: pointed.x, mode: "lines", line: { width: 0, color: mark.colour }, hoverinfo: "skip", showlegend: false };

  if (mark.type === "Points") {
    const marker = { color: mark.colour, size: 1.2 * PIXELS * mark.size, symbol: SYMBOLS[mark.symbol] ?? mark.symbol };
    const [array, arrayminus] = [mark.upper, mark.lower].map((ends) => ends?.map((end, at) => Math.abs(end - mark.y[at])));
    const error_y = { visible: Boolean(array), array, arrayminus, color: mark.colour, width: 0, thickness: 1.3 };
    return [{ ...pointed, y: mark.y, mode: "markers", marker, error_y }];
  }
  if (mark.type === "Band") {
    const band = { ...pointed, y: mark.upper, line: unseen.line, fillcolor: faded(mark.colour, mark.opacity) };
    if (!mark.lower) return [{ ...band, fill: "tozeroy" }];
    const hovertemplate = `%{fullData.name}: %{customdata:${format}} to %{y:${format}}<extra></extra>`;
    return [{ ...unseen, y: mark.lower }, { ...band, fill: "tonexty", customdata: mark.lower, hovertemplate }];
  }
  const line = { color: mark.colour, width: PIXELS * mark.width };
  if (mark.type === "Bars") {
    // One filled outline is far quicker than a bar for each count.
    const [x, y] = stepped(mark.x, mark.y.map((count) => (count > 0 ? count : 0)));
    const outline = { ...unseen, x: placesOf(chart, x), y, fill: "tozeroy", fillcolor: mark.colour, name, showlegend: true };
    return [outline, { ...pointed, y: mark.y, line: unseen.line, showlegend: false }];
  }
  const middle = chart.y.names.find(([, label]) => label === mark.label)?.[0];
  const y = middle === undefined ? mark.y : mark.y.map((value) => middle + lift * (value * mark.scale + mark.shift - middle));
  const dots = mark.dots && y.length <= MAX_DOTS && { mode: "lines+markers", marker: { size: PIXELS * mark.dots } };
  // The pointer reaches through an outline, to the heatmap under it.
  const pointer = mark.is_outline && { hoverinfo: "skip", hovertemplate: undefined };
  return [{ ...pointed, ...pointer, ...dots, y, line: { ...line, shape: mark.shape === "steps" ? "hvh" : "linear" } }];
}

function heatmapTrace({ values }) {
  const size = Math.round(Math.sqrt(values.length));
  return {
    type: "heatmap",
    z: Array.from({ length: size }, (_, row) => Array.from(values.subarray(row * size, (row + 1) * size))),
    x0: 1, y0: 1, zmin: 0, zmax: 1,
    colorscale: [[0, "#fff"], [1, "#000"]],
    colorbar: { thickness: 8, tickvals: [0, 0.5, 1], xpad: 4, ypad: 6 },
    hovertemplate: "Components %{y} and %{x}: %{z:.2f}<extra></extra>",
  };
}

function shapesOf(chart, mark) {
  const [along, across] = mark.axis === "x" ? ["x", "y"] : ["y", "x"];
  const box = (start, end, near, far) => ({
    [`${along}0`]: along === "x" ? onAxis(chart, start) : start,
    [`${along}1`]: along === "x" ? onAxis(chart, end) : end,
    [`${across}ref`]: `${across} domain`,
    [`${across}0`]: near,
    [`${across}1`]: far,
  });
  // A saved chart has one key for all the shapes of a mark.
  const key = (at) => ({ name: asText(mark.label), showlegend: Boolean(mark.label) && !at });
  if (mark.type === "Rules") {
    const line = { color: mark.colour, width: PIXELS * mark.width, dash: mark.is_dashed ? "dash" : "solid" };
    return Array.from(mark.at, (place, at) => ({ type: "line", line, ...box(place, place, 0, 1), ...key(at) }));
  }
  if (mark.type !== "Spans") return [];
  const depths = along === "x" ? [1 - mark.depth, 1] : [0, mark.depth];
  const look = { type: "rect", fillcolor: faded(mark.colour, mark.opacity), line: { width: 0 } };
  return Array.from(mark.starts, (start, at) => ({ ...look, ...box(start, mark.ends[at], ...depths), ...key(at) }));
}

// The lowest and the highest of the values that stand between two places.
function extent(marks, [first, last], heightOf = (value) => value) {
  let [low, high] = [Infinity, -Infinity];
  for (const mark of marks.filter((mark) => mark.x)) {
    for (const values of [mark.y, mark.lower, mark.upper].filter(Boolean)) {
      for (let at = 0; at < values.length; at++) {
        const height = mark.x[at] >= first && mark.x[at] <= last ? heightOf(values[at], mark) : NaN;
        if (Number.isFinite(height)) [low, high] = [Math.min(low, height), Math.max(high, height)];
      }
    }
  }
  return [low, high];
}

// What is in view fills the height, within the chart's limits. Without that, the foot of a wave would stay flat.
function heightsInView(chart, view) {
  const [floor, ceiling] = chart.y.limits;
  if (view.isLog && chart.y.title) {
    const [low, high] = extent(chart.marks, view.range, (value) => (value > 0 ? value : NaN));
    // An interval that reaches almost to zero must not flatten the curves.
    const lowestCurve = extent(chart.marks, view.range, (value, mark) => (value > 0 && mark.type !== "Band" ? value : NaN))[0];
    const bottom = Number.isFinite(lowestCurve) ? Math.max(low, lowestCurve / 100) : low;
    if (low <= high) return logAxis([bottom / 1.3, high * 1.3].map(Math.log10));
  }
  if (chart.y.names.length || (view.isWhole && floor !== null && ceiling !== null)) return { range: [...chart.y.limits] };
  const [low, high] = extent(chart.marks, view.range);
  if (!(low <= high)) return {};
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  return { range: [floor === 0 ? 0 : Math.max(low - margin, floor ?? -Infinity), Math.min(high + margin, ceiling ?? Infinity)] };
}

function liftInView(chart, view) {
  if (!chart.y.names.length) return 1;
  const middles = new Map(chart.y.names.map(([middle, label]) => [label, middle]));
  const swing = (value, mark) => Math.abs(value * mark.scale + mark.shift - middles.get(mark.label));
  const reach = extent(chart.marks, view.range, swing)[1];
  return reach > 0 ? (0.62 * chart.y.limits[1]) / reach : 1;
}

// plotly's own ticks crowd a log axis. The ends are logarithms.
function logAxis([low, high]) {
  const ticks = high - low > 2.2 ? { dtick: Math.ceil((high - low) / 6) } : high - low > 0.7 ? { dtick: "D2" } : {};
  return { type: "log", range: [low, high], exponentformat: low < -4 || high > 5 ? "power" : "none", ...ticks };
}

function axisOf(axis) {
  return {
    title: { text: asText(axis.title), standoff: 6 },
    type: "linear",
    range: axis.limits.includes(null) ? undefined : [...axis.limits],
    minorloglabels: "complete",
    exponentformat: "power",
    minexponent: 7,
    separatethousands: true,
    showline: true,
    linecolor: "#777",
    ticks: "outside",
    ticklen: 3,
    gridcolor: "#eef0f2",
    zeroline: false,
  };
}

function timeLayout(chart, view, width) {
  const xaxis = { ...axisOf(chart.x), range: view.range.map((end) => onAxis(chart, end)), showgrid: false };
  const yaxis = { ...axisOf(chart.y), fixedrange: true, nticks: 6, range: undefined, ...heightsInView(chart, view) };
  const { kind, step } = chart.clock;
  if (isDated(chart)) Object.assign(xaxis, { type: "date", hoverformat: kind === "month" || step >= 86400 ? "%a %Y-%m-%d" : "%Y-%m-%d %H:%M:%S" });
  else Object.assign(xaxis, { ticksuffix: kind === "second" ? " s" : "", separatethousands: false });
  if (chart.y.names.length) Object.assign(yaxis, { visible: false });
  yaxis.automargin = true;
  const names = chart.y.names.map(([y, label]) => ({
    text: asText(label.replace("\n", ": ")), xref: "paper", x: 0, y: y + chart.y.limits[1], xanchor: "left", yanchor: "top",
    showarrow: false, borderpad: 0,
  }));
  const height = chart.y.title ? 250 : 45 + 85 * Math.max(chart.y.names.length, 1);
  return { xaxis, yaxis, height, annotations: names, hovermode: "x unified", margin: { l: width < 560 ? 58 : 76, r: 14, t: 6, b: 38 } };
}

function smallLayout(chart) {
  const note = { text: asText(chart.note), xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
  const [low, high] = extent(chart.marks, [-Infinity, Infinity], (value) => (value > 0 ? value : NaN));
  const [xaxis, yaxis] = [chart.x, chart.y].map((axis) => {
    const limits = axis.limits.includes(null) ? [low / 1.4, high * 1.4] : axis.limits;
    return { ...axisOf(axis), nticks: 7, ...(axis.is_log && limits[0] < limits[1] && logAxis(limits.map(Math.log10))) };
  });
  return { xaxis, yaxis, height: 290, annotations: [note], hovermode: "closest", margin: { l: 58, r: 14, t: 6, b: 42 } };
}

const PLOT_CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };

function commonLayout() {
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#333" },
    showlegend: false,
    // A finger that drags should scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
}

// `view` has the time charts' `range` and `step`, and whether it `isWhole` and `isLog`.
function figureOf(chart, view, width) {
  const lift = liftInView(chart, view);
  // Bands lie under the curves.
  const marks = [...chart.marks].sort((a, b) => (b.type === "Band") - (a.type === "Band"));
  const layout = {
    ...(chart.clock ? timeLayout(chart, view, width) : smallLayout(chart)),
    width,
    // The pointer reaches under half a step, so that it names the values of one time only.
    hoverdistance: chart.clock ? Math.ceil((0.45 * width * view.step) / (view.range[1] - view.range[0])) : 20,
    shapes: marks.flatMap((mark) => shapesOf(chart, mark)),
    ...commonLayout(),
  };
  return { data: marks.flatMap((mark) => tracesOf(chart, mark, lift)), layout };
}
