// The address says what is on show: #series=NAME, #show=FILTER, #find=WORDS, or a section. So the back button works.

const pageTitle = document.title;
// Where the reader was when they opened a series.
let departure;
let visits = 0;

function currentRoute() {
  const [, route, value] = location.hash.match(/^#(series|show|find)=(.*)$/s) ?? [];
  try {
    return [route, decodeURIComponent(value ?? "")];
  } catch {
    // A name typed by hand may hold a bare percent sign.
    return [route, value.replace(/(%[0-9a-f]{2})+/gi, (escaped) => decodeURIComponent(escaped))];
  }
}

async function openSeries(name, from) {
  const visit = visits;
  if (byId("series").hidden) departure = { hash: from, top: scrollY, focus: document.activeElement };
  if (!table.find(name)) await table.whole;
  if (visit !== visits) return;
  const entry = table.find(name);
  [byId("whole").hidden, byId("series").hidden] = [true, false];
  byId("series-name").textContent = entry?.name ?? name;
  document.title = `${entry?.name ?? name} · ${pageTitle}`;
  byId("back").href = departure.hash || "#";
  (entry ? table.neighbours(entry) : [undefined, undefined]).forEach((other, at) => {
    const link = byId(["previous", "next"][at]);
    if (other) link.href = other.link.getAttribute("href");
    else link.removeAttribute("href");
  });
  scrollTo(0, 0);
  byId("series-name").focus();
  if (!entry) {
    byId("back").href = `#find=${encodeURIComponent(name)}`;
    say("series-problem", "This report has no series of that name, or has several. Go back to search the table.");
    return;
  }
  byId("series").ariaBusy = "true";
  try {
    const view = await viewOf(entry);
    if (visit === visits) showSeries(entry, view);
  } catch (error) {
    if (visit === visits) say("series-problem", error.message);
  }
  if (visit === visits && !board) byId("series").ariaBusy = "false";
}

function showWhole(route, value) {
  const isReturn = !byId("series").hidden && location.hash === departure.hash;
  [byId("whole").hidden, byId("series").hidden] = [false, true];
  document.title = pageTitle;
  if (isReturn) {
    departure.focus.focus({ preventScroll: true });
    scrollTo(0, departure.top);
  } else if (route || location.hash === "#table") {
    table.narrow(route === "find" ? value : "", route === "show" ? value : "");
    byId("table").scrollIntoView();
  } else {
    byId(location.hash.slice(1))?.scrollIntoView();
  }
}

function follow(from) {
  const [route, value] = currentRoute();
  visits++;
  closeSeries();
  if (route === "series") openSeries(value, from);
  else showWhole(route, value);
}

// The parcels stand at the end of the page.
addEventListener("DOMContentLoaded", () => {
  addEventListener("hashchange", (event) => follow(new URL(event.oldURL).hash));
  follow("");
});
// A link to the address that is already on show changes nothing, but the reader expects its filter again.
document.addEventListener("click", (event) => {
  if (event.target.closest("a")?.getAttribute("href") === location.hash) follow(location.hash);
});
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !byId("series").hidden) byId("back").click();
});
