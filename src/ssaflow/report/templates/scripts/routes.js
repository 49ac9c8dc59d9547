// Showing what the address says; address.js has its forms.

const pageTitle = document.title;
const VIEWS = { series: ["series", seriesView], run: ["runs", runView], region: ["regions", regionView] };
// Where the reader was when they left the whole page for a view.
let departure;
let visits = 0;

// With a single run, a region has no view but that of its series.
async function lookUp(view, name) {
  const isLoneRegion = view === "region" && !tables.has("regions");
  const [tableName, load] = VIEWS[isLoneRegion ? "series" : view];
  const table = tables.get(tableName);
  await table?.whole;
  const row = isLoneRegion ? table.rows.find(({ dataset }) => dataset.region === name) : findRow(table?.rows ?? [], name);
  return { table, row, load };
}

async function openDetail({ view, name }, from) {
  const [visit, detail] = [visits, byId("detail")];
  if (detail.hidden) departure = { hash: from, top: scrollY, focus: document.activeElement };
  detail.ariaBusy = "true";
  const { table, row, load } = await lookUp(view, name);
  if (visit !== visits) return;
  [byId("whole").hidden, detail.hidden] = [true, false];
  const title = !row ? name : table.name === "regions" ? row.querySelector("a").textContent : nameOf(row);
  byId("detail-name").textContent = title;
  document.title = `${title} · ${pageTitle}`;
  byId("back").href = row || !table ? departure.hash || "#" : formatAddress("", [[table.name, { find: name }]]);
  (row ? table.neighbours(row) : [undefined, undefined]).forEach((other, at) => {
    const link = byId(["previous", "next"][at]);
    if (other) link.href = linkOf(other);
    else link.removeAttribute("href");
  });
  scrollTo(0, 0);
  byId("detail-name").focus();
  try {
    if (!row) throw new PageError(`This report has no ${view} of that name, or has several. Go back to search the table.`);
    const show = await load(row);
    if (visit === visits) show(byId("detail-body"));
  } catch (error) {
    if (!(error instanceof PageError)) throw error;
    if (visit === visits) say(byId("detail-problem"), error.message);
  }
  if (visit === visits && !board) detail.ariaBusy = "false";
}

function showWhole({ section, tables: states }) {
  const isReturn = !byId("detail").hidden && location.hash === departure.hash;
  [byId("whole").hidden, byId("detail").hidden] = [false, true];
  document.title = pageTitle;
  if (isReturn) {
    departure.focus.focus({ preventScroll: true });
    scrollTo(0, departure.top);
    return;
  }
  for (const table of tables.values()) table.apply(states.get(table.name) ?? {});
  byId(section || tables.get([...states.keys()][0])?.section)?.scrollIntoView();
}

function follow(from) {
  const address = parseAddress(location.hash);
  visits++;
  hideTooltip();
  closeSeries();
  for (const plot of byId("detail-body").querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  byId("detail-body").replaceChildren();
  say(byId("detail-problem"), "");
  if (address.view) openDetail(address, from);
  else showWhole(address);
}

addEventListener("DOMContentLoaded", () => {
  addEventListener("hashchange", (event) => follow(new URL(event.oldURL).hash));
  follow("");
  if (byId("maps")) startMaps(byId("maps"));
  if (tables.has("effects")) startEffects(tables.get("effects"), byId("participants"));
  if (byId("matrices")) new MatrixView(byId("matrices"));
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("#whole a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const address = parseAddress(link.getAttribute("href"));
  if (address.view) return;
  // A link to a section keeps what was chosen in the other sections' tables.
  const kept = [...tables.values()].filter((table) => table.section !== address.section && !address.tables.has(table.name));
  const hash = formatAddress(address.section, [...address.tables, ...kept.map((table) => [table.name, table.state])]);
  event.preventDefault();
  // Even at the same address, the reader expects to be taken there.
  if (hash === location.hash) follow(hash);
  else location.hash = hash;
});

addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !byId("detail").hidden && !event.target.matches("input, select")) byId("back").click();
});
