// The charts on show. Those over time share one view, so they zoom together.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Give the browser a turn, so that it paints and answers between two charts.
const pause = () => new Promise((done) => setTimeout(done));

class Board {
  // `recent` is where the recent weeks start, if the series has any.
  constructor(name, charts, recent) {
    const ends = charts.filter((chart) => chart.clock).flatMap((chart) => chart.marks.filter((mark) => mark.x?.length).map(({ x }) => x));
    const longest = ends.reduce((best, x) => (x.length > best.length ? x : best));
    this.step = longest[1] - longest[0] || 1;
    this.whole = [Math.min(...ends.map((x) => x[0])) - this.step / 2, Math.max(...ends.map((x) => x.at(-1))) + this.step / 2];
    this.recent = recent - this.step > this.whole[0] ? [recent - this.step / 2, this.whole[1]] : undefined;
    this.view = { range: this.whole, step: this.step, isWhole: true, isLog: false };
    this.name = name;
    this.panels = [];
    this.stale = new Set();
  }

  add(chart, holder) {
    const panel = { chart, plot: make("div", { className: "plot", role: "img" }), caption: make("figcaption") };
    panel.plot.style.height = `${(chart.clock ? timeLayout(chart, this.view) : smallLayout(chart)).height}px`;
    holder.append(make("figure", {}, panel.caption, panel.plot));
    this.panels.push(panel);
    this.replace(panel, chart);
    return panel;
  }

  replace(panel, chart) {
    panel.chart = chart;
    panel.plot.setAttribute("aria-label", `Chart: ${chart.title}`);
    const save = make("button", { className: "save", onclick: () => this.save(panel) }, "Save as SVG");
    const isLone = chart.y.names.length || chart.marks.filter((mark) => mark.x).length === 1;
    const keys = isLone ? [] : chart.marks.filter((mark) => mark.label && mark.x?.length !== 0).map(keyOf);
    panel.caption.replaceChildren(make("strong", {}, chart.title), save, make("span", { className: "legend" }, ...keys));
    this.redraw([panel]);
  }

  zoomTo([first, last]) {
    const span = Math.min(Math.max(last - first, 3 * this.step), this.whole[1] - this.whole[0]);
    const start = Math.max(Math.min((first + last - span) / 2, this.whole[1] - span), this.whole[0]);
    this.view.isWhole = span > this.whole[1] - this.whole[0] - this.step / 2;
    this.view.range = this.view.isWhole ? this.whole : [start, start + span];
    this.redraw(this.panels.filter(({ chart }) => chart.clock));
  }

  // The newest values stay in view, if they were.
  zoomBy(factor) {
    const [first, last] = this.view.range;
    const anchor = this.recent && last >= this.whole[1] - this.step / 2 ? last : (first + last) / 2;
    this.zoomTo([first, last].map((end) => anchor + factor * (end - anchor)));
  }

  moveBy(share) {
    const [first, last] = this.view.range;
    this.zoomTo([first, last].map((end) => end + share * (last - first)));
  }

  setLog(isLog) {
    this.view.isLog = isLog;
    this.redraw(this.panels.filter(({ chart }) => chart.clock && chart.y.title));
  }

  async redraw(panels = this.panels) {
    for (const panel of panels) this.stale.add(panel);
    if (this.isDrawing) return;
    this.isDrawing = true;
    byId("series").ariaBusy = "true";
    // The caller may be adding further panels.
    await Promise.resolve();
    // A panel that goes stale meanwhile joins the end of this loop.
    for (const panel of this.stale) {
      this.stale.delete(panel);
      this.draw(panel);
      await pause();
    }
    this.isDrawing = false;
    if (!this.isClosed) byId("series").ariaBusy = "false";
  }

  draw(panel) {
    const { plot, chart } = panel;
    const isNew = !plot.data;
    const config = { displayModeBar: false, showTips: false, doubleClick: chart.clock ? false : "reset" };
    Plotly.react(plot, { ...figureOf(chart, this.view, plot.clientWidth), config });
    if (isNew && chart.clock) {
      plot.on("plotly_doubleclick", () => this.zoomTo(this.whole));
      plot.on("plotly_relayout", () => this.zoomTo(plot.layout.xaxis.range.map((end) => (isDated(chart) ? dateTime(end) : end))));
    }
  }

  // A saved chart has no caption beside it, so it gets a title and a legend of its own.
  save({ chart, plot }) {
    const { data, layout } = figureOf(chart, this.view, plot.clientWidth);
    const text = asText(`${this.name}${setup.simulated ? " (simulated data)" : ""}`);
    const title = { text, subtitle: { text: asText(chart.title) }, x: 0.01, font: { size: 14 } };
    const height = layout.height + 120;
    const named = data.map((trace) => ({ ...trace, showlegend: trace.showlegend ?? Boolean(trace.name) }));
    const legend = { orientation: "h", yref: "container", y: 0, yanchor: "bottom" };
    const whole = { ...layout, title, height, legend, showlegend: true, margin: { ...layout.margin, t: 60 } };
    Plotly.downloadImage({ data: named, layout: whole }, { format: "svg", filename: "chart", width: layout.width, height });
  }

  close() {
    this.isClosed = true;
    this.stale.clear();
    for (const { plot } of this.panels) Plotly.purge(plot);
  }
}

function keyOf(mark) {
  const key = make("span", { className: `key ${mark.symbol ?? mark.type.toLowerCase()}` }, mark.label);
  key.style.setProperty("--colour", mark.colour);
  key.style.setProperty("--opacity", mark.opacity ?? 1);
  return key;
}

function fillToolbar(toolbar, board, canBeLog) {
  const button = (text, onclick) => make("button", { onclick }, text);
  toolbar.append(button("Whole series", () => board.zoomTo(board.whole)));
  if (board.recent) toolbar.append(button("Recent", () => board.zoomTo(board.recent)));
  toolbar.append(
    button("Zoom in", () => board.zoomBy(0.5)),
    button("Zoom out", () => board.zoomBy(2)),
    button("Earlier", () => board.moveBy(-0.5)),
    button("Later", () => board.moveBy(0.5)),
  );
  const box = make("input", { type: "checkbox", onchange: () => board.setLog(box.checked) });
  if (canBeLog) toolbar.append(make("label", {}, box, " Log scale"));
  toolbar.append(make("span", { className: "muted hint" }, "Drag across a chart to zoom them all."));
}
