// One series' view: its text, its charts and its files.

const FIGURE_KINDS = { series: "the series", components: "its components", alarms: "its alarms", forecast: "its forecast" };
let board;

function closeSeries() {
  board?.close();
  board = undefined;
}

async function seriesView(row) {
  const number = Number(row.dataset.number);
  const [start, name] = setup.parcels.findLast(([first]) => first <= number);
  const [views, maps] = await Promise.all([loadParcel(name), "region" in row.dataset && mapsIfAny(), chartLibrary()]);
  return (body) => {
    const view = views[number - start];
    // The template has escaped what users wrote.
    body.innerHTML = view.html;
    if (maps) body.prepend(linksToCohort(row.dataset), whereRegionLies(maps, row.dataset.region));
    listFiles(row, view);
    showCharts(body, nameOf(row), view);
  };
}

function linksToCohort({ run, region }) {
  if (!tables.has("regions")) return "";
  const link = (view, name, text) => make("a", { href: addressOf(view, name) }, text);
  return make("nav", { ariaLabel: "Its run and its region" }, link("run", run, "All regions of this run"), link("region", region, "This region in all runs"));
}

function showCharts(body, name, view) {
  const charts = Object.values(view.charts).flat();
  if (!charts.length) return;
  board = new Board(name, charts, view.recent?.[0]);
  if (view.countsFirst && board.recent) board.zoomTo(board.recent);
  // A log scale would hide half of a series that swings about zero.
  const [low, high] = extent([charts[0].marks[0]], board.whole);
  fillToolbar(body.querySelector(".toolbar"), board, high > 0 && (low >= 0 || Boolean(view.recent) || high > -10 * low));
  for (const [kind, ofKind] of Object.entries(view.charts)) {
    for (const chart of ofKind) board.add(chart, body.querySelector(`[data-charts=${kind}]`), { alarms: "Alarms", forecast: "Forecast" }[kind]);
  }
  // A long series takes a moment, so the grouping by hand starts only when it is opened.
  const [box, own] = [byId("by-hand"), board];
  box?.addEventListener("toggle", () => new Regrouping(box, view.byHand, view.charts.signal, own), { once: true });
}

function listFiles(row, view) {
  const holder = byId("series-files");
  for (const [kind, words] of Object.entries(FIGURE_KINDS)) {
    const name = `${kind}-${row.dataset.number.padStart(4, "0")}`;
    if (!setup.figures.includes(name)) continue;
    const links = setup.formats.flatMap((format) => [" ", make("a", { href: `figures/${name}.${format}` }, format.toUpperCase())]);
    holder.append(`A figure of ${words}:`, ...links, ". ");
  }
  if (view.charts.signal) {
    const quoted = `'${(row.dataset.alias ?? nameOf(row)).replaceAll("'", "'\\''")}'`;
    holder.append("To draw it for a paper, type in this report's folder: ", make("code", {}, `ssaflow draw --components -- . ${quoted}`));
  }
}

onNewWidth(document.querySelector("main"), () => board?.redraw());
