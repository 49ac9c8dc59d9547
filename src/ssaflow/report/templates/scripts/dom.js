// Small helpers for the document. Text that comes from users is only ever added as text, never as markup.

const byId = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function makeSvg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const button = (text, onclick) => make("button", { onclick }, text);
const labelled = (text, control) => make("label", {}, `${text} `, control);

// The first cell of each row is its heading.
function makeTable(caption, titles, rows) {
  const head = make("tr", {}, ...titles.map((title, at) => make("th", { scope: "col", className: at ? "n" : "" }, title)));
  const lines = rows.map(([name, ...cells]) =>
    make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((cell) => make("td", { className: "n" }, cell))));
  return make("table", {}, make("caption", {}, caption), make("thead", {}, head), make("tbody", {}, ...lines));
}

function say(element, problem) {
  element.textContent = problem;
  element.hidden = !problem;
}

// Runs `work`, and shows in the `holder` what kept it from finishing, such as a missing file.
async function orSayWhy(holder, work) {
  holder.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    if (!(error instanceof PageError)) throw error;
    holder.replaceChildren(make("p", { className: "failure", role: "alert" }, error.message));
  }
  holder.ariaBusy = "false";
}

// A fault that the reader can do something about.
class PageError extends Error {}

async function chartLibrary() {
  await libraryLoaded;
  if (!window.Plotly) throw new PageError("The charts could not start here. Save this page, and open the file in a browser.");
}

// Give the browser a turn, so that it paints and answers between two charts.
const pause = () => new Promise((done) => setTimeout(done));

const numberText = (value) => (Number.isFinite(value) ? value.toLocaleString("en", { maximumSignificantDigits: 3 }) : "no value");

function showTooltip(text, { clientX, clientY }) {
  const tooltip = byId("tooltip");
  say(tooltip, text);
  tooltip.style.left = `${Math.max(Math.min(clientX + 14, document.documentElement.clientWidth - tooltip.offsetWidth - 4), 0)}px`;
  tooltip.style.top = `${clientY + 18}px`;
}

const hideTooltip = () => say(byId("tooltip"), "");

// Calls `draw` whenever the element is on show at another width. A phone changes the height with its address bar.
function onNewWidth(element, draw) {
  let drawn = element.clientWidth;
  new ResizeObserver(() => {
    if (!element.clientWidth || element.clientWidth === drawn) return;
    drawn = element.clientWidth;
    setTimeout(draw);
  }).observe(element);
}
