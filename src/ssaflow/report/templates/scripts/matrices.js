// The matrices of charts/matrices.py. Their tables of the strongest pairs are already in the page.

// In pixels: the least height of a row that still gets its name, and the largest side.
const NAMED_ROW = 9;
const MAX_MATRIX_SIDE = 800;

class MatrixView {
  constructor(box) {
    [this.menu, this.figure] = [box.querySelector("select"), box.querySelector("figure")];
    this.pairs = [...box.querySelectorAll(".pairs table")];
    this.plot = make("div", { className: "plot", tabIndex: 0, role: "application" });
    this.plot.ariaLabel = "Matrix. The arrow keys move from cell to cell, and Enter opens the region of the row.";
    this.plot.addEventListener("keydown", (event) => this.press(event));
    this.readout = make("p", { className: "readout", role: "status" });
    const [zoomIn, zoomOut] = [0.5, 2].map((factor) => () => this.zoomBy(factor));
    this.menu.after(button("Zoom in", zoomIn), button("Zoom out", zoomOut), button("Whole matrix", () => this.zoomBy(Infinity)));
    this.menu.addEventListener("change", () => this.choose());
    onNewWidth(this.figure, () => this.matrix && this.draw());
    this.choose();
  }

  async choose() {
    const chosen = this.menu.selectedIndex;
    this.pairs.forEach((table, at) => (table.hidden = at !== chosen));
    await orSayWhy(this.figure, async () => {
      const [matrix] = await Promise.all([loadParcel(setup.matrices[chosen]), chartLibrary()]);
      if (chosen !== this.menu.selectedIndex) return;
      const size = matrix.names.length;
      // The zoom stays while the regions do, so that two matrices can be compared.
      if (size !== this.size) [this.ranges, this.cell] = [[[-0.5, size - 0.5], [-0.5, size - 0.5]], undefined];
      Object.assign(this, { matrix, size });
      const save = saveButton(() => saveFigure(this.described(MAX_MATRIX_SIDE, true), setup.title, matrix.title, MAX_MATRIX_SIDE + 110));
      const caption = make("figcaption", {}, make("strong", {}, matrix.title), save);
      const note = make("p", { className: "muted" }, `${matrix.note} Grey: the diagonal, or no value.`);
      this.figure.replaceChildren(caption, this.plot, this.readout, colourBar(matrix.scale), note);
      this.draw();
      this.tell(this.cell);
    });
  }

  // As plotly's data and layout. A saved one has its colour bar inside.
  described(width, isSaved) {
    const { matrix: { values, scale, ticks, blocks, marked }, size } = this;
    const longest = Math.min(Math.max(...ticks.map((tick) => tick.length)), width < 500 ? 12 : 30);
    const [room, table] = [12 + 5.6 * longest, setup.colours[scale.colours]];
    const side = Math.min(width - room - 8, 40 * size + 60);
    const [xaxis, yaxis] = this.ranges.map(([first, last]) => {
      const step = Math.ceil((NAMED_ROW * (last - first)) / side);
      const tickvals = ticks.map((_, at) => at).filter((at) => at % step === 0);
      const ticktext = tickvals.map((at) => asText(ticks[at].length > longest ? `…${ticks[at].slice(1 - longest)}` : ticks[at]));
      return { range: [first, last], tickvals, ticktext, tickfont: { size: 9 }, showgrid: false, zeroline: false, ticks: "outside", ticklen: 2 };
    });
    const heatmap = {
      type: "heatmap",
      z: Array.from({ length: size }, (_, row) => Array.from(values.subarray(row * size, (row + 1) * size))),
      zmin: scale.low, zmax: scale.high,
      colorscale: table.map((colour, at) => [at / (table.length - 1), colour]),
      showscale: isSaved,
      colorbar: { title: { text: asText(scale.label), side: "right" }, thickness: 10, len: 0.6 },
      hoverinfo: "none",
    };
    const dotSize = Math.min(Math.max((0.4 * side) / (this.ranges[0][1] - this.ranges[0][0]), 2), 8);
    const marker = { color: "#000", size: dotSize, line: { color: "#fff", width: dotSize / 6 } };
    const dots = { x: marked.map((at) => at % size), y: marked.map((at) => Math.floor(at / size)), mode: "markers", marker, hoverinfo: "skip" };
    const { shapes, annotations } = blockMarks(blocks, size, this.ranges[0], side);
    if (this.cell && !isSaved) shapes.push(cellOutline(this.cell));
    const margin = { l: room, r: width - room - side, t: blocks.length ? 20 : 4, b: room };
    const axes = { xaxis: { ...xaxis, tickangle: -90 }, yaxis: { ...yaxis, range: yaxis.range.toReversed() } };
    const layout = { ...commonLayout(), ...axes, width, height: side + margin.t + room, margin, shapes, annotations, plot_bgcolor: setup.colours.none };
    return { data: [heatmap, dots], layout };
  }

  draw() {
    const isNew = !this.plot.data;
    Plotly.react(this.plot, { ...this.described(Math.min(this.figure.clientWidth || MAX_MATRIX_SIDE, MAX_MATRIX_SIDE), false), config: { ...PLOT_CONFIG, doubleClick: false } });
    if (!isNew) return;
    const cellOf = ({ points: [{ x, y }] }) => [y, x];
    this.plot.on("plotly_hover", (found) => showTooltip(this.tell(cellOf(found)), found.event));
    this.plot.on("plotly_unhover", hideTooltip);
    this.plot.on("plotly_click", (found) => this.open(cellOf(found)));
    this.plot.on("plotly_relayout", () => {
      this.ranges = [this.plot.layout.xaxis, this.plot.layout.yaxis].map(({ range }) => this.within(range.toSorted((a, b) => a - b)));
      this.draw();
    });
  }

  tell(cell) {
    if (!cell) return (this.readout.textContent = "Point at a cell, or use the arrow keys. Drag to zoom.");
    const [[row, column], { names, values, marked }] = [cell, this.matrix];
    const [at, pair] = [row * this.size + column, `${names[row]} – ${names[column]}`];
    return (this.readout.textContent = `${pair}: ${numberText(values[at])}${marked.includes(at) ? ", significant" : ""}`);
  }

  // Whole cells, and inside the matrix.
  within([first, last]) {
    const span = Math.min(Math.max(Math.round(last - first), 2), this.size);
    const start = Math.max(Math.min(Math.round((first + last - span) / 2 + 0.5), this.size - span), 0);
    return [start - 0.5, start + span - 0.5];
  }

  // About the cell that the keys have chosen, if any.
  zoomBy(factor) {
    if (!this.matrix) return;
    this.ranges = this.ranges.map(([first, last], axis) => {
      const [middle, half] = [this.cell?.[1 - axis] ?? (first + last) / 2, Math.min(factor * (last - first), this.size) / 2];
      return this.within([middle - half, middle + half]);
    });
    this.draw();
  }

  press(event) {
    const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (event.key === "Enter" && this.cell) this.open(this.cell);
    if (!step) return;
    event.preventDefault();
    const from = this.cell ?? this.ranges.toReversed().map(([first]) => first + 0.5);
    this.cell = from.map((place, axis) => Math.max(Math.min(place + step[axis], this.size - 1), 0));
    this.tell(this.cell);
    // The view follows the cell.
    this.zoomBy(1);
  }

  open([row]) {
    hideTooltip();
    if (this.matrix.regions.length) location.hash = addressOf("region", this.matrix.regions[row]);
  }
}

// Lines between the networks or hemispheres, and over each its name if there is room.
function blockMarks(blocks, size, [first, last], side) {
  const [shapes, annotations] = [[], []];
  let end = -0.5;
  for (const [name, length] of blocks) {
    const [left, right] = [Math.max(end, first), Math.min((end += length), last)];
    const line = { type: "line", line: { color: "#222", width: 0.8 } };
    if (end < size - 1) shapes.push({ ...line, x0: end, x1: end, y0: -0.5, y1: size - 0.5 }, { ...line, y0: end, y1: end, x0: -0.5, x1: size - 0.5 });
    if (((right - left) * side) / (last - first) > 5.5 * name.length) {
      annotations.push({ text: asText(name), x: (left + right) / 2, y: 1, yref: "paper", yanchor: "bottom", showarrow: false, font: { size: 10 } });
    }
  }
  return { shapes, annotations };
}

const cellOutline = ([row, column]) => ({ type: "rect", x0: column - 0.5, x1: column + 0.5, y0: row - 0.5, y1: row + 0.5, line: { color: "#000", width: 2 } });
