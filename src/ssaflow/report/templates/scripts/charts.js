// The charts on show. Those over time share one view, so they zoom together.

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

  // `kind` names the saved file of a chart whose title is a sentence.
  add(chart, holder, kind) {
    const panel = { chart, kind, plot: make("div", { className: "plot", role: "img" }), caption: make("figcaption") };
    holder.append(make("figure", {}, panel.caption, panel.plot));
    this.panels.push(panel);
    this.replace(panel, chart);
    return panel;
  }

  replace(panel, chart) {
    panel.chart = chart;
    panel.plot.setAttribute("aria-label", `Chart: ${chart.title}`);
    const save = saveButton(() => this.save(panel));
    const isLone = chart.y.names.length || chart.marks.filter((mark) => mark.x).length === 1;
    const keys = isLone ? [] : chart.marks.filter((mark) => mark.label && mark.x?.length !== 0).map(keyOf);
    panel.caption.replaceChildren(make("strong", {}, chart.title), save, make("span", { className: "legend" }, ...keys));
    panel.plot.style.height = `${(chart.clock ? timeLayout(chart, this.view) : smallLayout(chart)).height}px`;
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
    byId("detail").ariaBusy = "true";
    // The caller may be adding further panels.
    await Promise.resolve();
    // A panel that goes stale meanwhile joins the end of this loop.
    for (const panel of this.stale) {
      this.stale.delete(panel);
      this.draw(panel);
      await pause();
    }
    this.isDrawing = false;
    if (!this.isClosed) byId("detail").ariaBusy = "false";
  }

  draw(panel) {
    const { plot, chart } = panel;
    const isNew = !plot.data;
    const config = { ...PLOT_CONFIG, doubleClick: chart.clock ? false : "reset" };
    Plotly.react(plot, { ...figureOf(chart, this.view, plot.clientWidth), config });
    if (isNew && panel.onClick) plot.on("plotly_click", panel.onClick);
    if (isNew && chart.clock) {
      plot.on("plotly_doubleclick", () => this.zoomTo(this.whole));
      plot.on("plotly_relayout", () => this.zoomTo(plot.layout.xaxis.range.map((end) => (isDated(chart) ? dateTime(end) : end))));
    }
  }

  save({ chart, kind, plot }) {
    const width = chart.clock ? SAVED_WIDTHS.wide : SAVED_WIDTHS.small;
    const figure = figureOf(chart, this.view, width);
    saveFigure(chart.clock ? figure : asShown(figure, plot), this.name, [kind, chart.title].filter(Boolean).join(": "), width);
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
