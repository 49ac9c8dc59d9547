// The views of one run and of one region. They are put together from the tables' rows and the maps.

async function seriesWhere(key, value) {
  const table = tables.get("series");
  await table.whole;
  return table.excerpt(table.rows.filter((row) => row.dataset[key] === value));
}

const mapsIfAny = () => (setup.maps ? loadMaps() : { sets: [] });

// Empty unless the region is in an atlas.
function whereRegionLies({ sets, brain }, region) {
  const set = sets.find(({ regions }) => regions.includes(region));
  return brain && set ? locationOf(brain, set.labels[set.regions.indexOf(region)], region) : "";
}

// Each of these functions loads what it needs, and returns a function that shows it in the view's body.
async function runView(row) {
  const { run, figure } = row.dataset;
  const [{ sets, brain }, series] = await Promise.all([mapsIfAny(), seriesWhere("run", run)]);
  return (body) => {
    const quality = tables.get("runs").excerpt([row]);
    const notes = [...quality.querySelectorAll("details p")].map((note) => Object.assign(note, { className: "warning" }));
    for (const details of quality.querySelectorAll("details")) details.replaceWith(details.querySelector("summary").textContent);
    body.append(quality, ...notes);
    const own = sets.filter((set) => set.kind === "Run" && set.title === run);
    if (own.length) new MapView(body.appendChild(make("div")), own, brain);
    if (figure) body.append(qualityFigure(run, figure));
    body.append(make("h2", {}, "Its series"), series);
  };
}

// The page holds those of the worst runs, and the others are beside it.
function qualityFigure(run, name) {
  const inPage = [...document.querySelectorAll(".quality")].find(({ dataset }) => dataset.run === run);
  const image = make("img", { src: `figures/${encodeURIComponent(name)}.png`, alt: `The quality of ${run}` });
  return inPage?.querySelector("figure").cloneNode(true) ?? make("div", { className: "picture" }, image);
}

async function regionView(row) {
  const { region } = row.dataset;
  const [maps, series] = await Promise.all([mapsIfAny(), seriesWhere("region", region), chartLibrary()]);
  return (body) => {
    const table = tables.get("regions");
    body.append(whereRegionLies(maps, region), table.excerpt(table.rows.filter(({ dataset }) => dataset.region === region)));
    const runs = maps.sets.filter((set) => set.kind === "Run" && set.regions.includes(region));
    if (runs.length) showRegionInRuns(body, region, runs);
    body.append(make("h2", {}, "Its series"), series);
  };
}

function showRegionInRuns(body, region, runs) {
  const measures = new Set(runs.flatMap((run) => run.maps.map((map) => map.measure)));
  const [menu, figure] = [make("select", {}, ...[...measures].map((measure) => new Option(measure))), make("figure", { className: "points" })];
  const groups = runs.map((run) => (run.isExcluded ? "excluded" : run.group));
  menu.onchange = () => {
    const values = runs.map((run) => run.maps.find((map) => map.measure === menu.value)?.values[run.regions.indexOf(region)] ?? NaN);
    const points = { names: runs.map((run) => run.title), label: menu.value, columns: [values], groups: groups.some(Boolean) ? groups : undefined };
    drawPoints(figure, points, region, `${menu.value} in each run`, "");
  };
  body.append(make("p", { className: "controls" }, labelled("Measure", menu)), figure);
  menu.onchange();
}
