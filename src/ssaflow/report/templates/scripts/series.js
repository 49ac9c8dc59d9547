// One series' view: its text, its charts and its files.

const FIGURE_KINDS = { series: "the series", components: "its components", alarms: "its alarms", forecast: "its forecast" };
let board;

function closeSeries() {
  board?.close();
  board = undefined;
  byId("series-body").replaceChildren();
  say("series-problem", "");
}

async function viewOf(entry) {
  const [start, name] = setup.parcels.findLast(([first]) => first <= entry.number);
  const [views] = await Promise.all([loadParcel(name), libraryLoaded]);
  if (!window.Plotly) throw new Error("The charts could not start here. Save this page, and open the file in a browser.");
  return views[entry.number - start];
}

function showSeries(entry, view) {
  const body = byId("series-body");
  // The template has escaped what users wrote.
  body.innerHTML = view.html;
  listFiles(entry, view);
  const charts = Object.values(view.charts).flat();
  if (!charts.length) return;

  board = new Board(entry.name, charts, view.recent?.[0]);
  if (view.countsFirst && board.recent) board.zoomTo(board.recent);
  // A log scale would hide half of a series that swings about zero.
  const [low, high] = extent([charts[0].marks[0]], board.whole);
  fillToolbar(body.querySelector(".toolbar"), board, high > 0 && (low >= 0 || Boolean(view.recent) || high > -10 * low));
  for (const [kind, ofKind] of Object.entries(view.charts)) {
    for (const chart of ofKind) board.add(chart, body.querySelector(`[data-charts=${kind}]`));
  }
  // A long series takes a moment, so the control starts only when it is opened.
  const [box, own] = [byId("ranks"), board];
  box?.addEventListener("toggle", () => startRankControl(box, view.ranks, view.charts.signal, own), { once: true });
}

function listFiles(entry, view) {
  const holder = byId("series-files");
  for (const [kind, words] of Object.entries(FIGURE_KINDS)) {
    const name = `${kind}-${String(entry.number).padStart(4, "0")}`;
    if (!setup.figures.includes(name)) continue;
    const links = setup.formats.flatMap((format) => [" ", make("a", { href: `figures/${name}.${format}` }, format.toUpperCase())]);
    holder.append(`A figure of ${words}:`, ...links, ". ");
  }
  if (view.charts.signal) {
    const quoted = `'${entry.name.replaceAll("'", "'\\''")}'`;
    holder.append("To draw it for a paper, type in this report's folder: ", make("code", {}, `ssaflow draw --components -- . ${quoted}`));
  }
}

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  // A phone changes the height whenever its address bar moves.
  if (innerWidth !== drawnWidth) board?.redraw();
  drawnWidth = innerWidth;
});

// Paper is narrower than the screen, and there is no time to draw again. With a viewBox, the charts can shrink.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".plot .main-svg")) svg.removeAttribute("viewBox");
});
