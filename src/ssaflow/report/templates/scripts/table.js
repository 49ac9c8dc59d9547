// Searching, filtering, sorting and paging the table. Only the rows on show are in the document, which keeps it quick.

const byId = (id) => document.getElementById(id);

function say(id, problem) {
  byId(id).textContent = problem;
  byId(id).hidden = !problem;
}

const table = (() => {
  const PAGE = 100;
  const element = byId("series-table");
  const body = element.tBodies[0];
  const collator = new Intl.Collator("en", { numeric: true });
  const entries = [];
  let matches = [];
  let limit = PAGE;

  function add(rows) {
    for (const row of rows) {
      const link = row.querySelector("a");
      entries.push({
        row,
        link,
        // The address has the name as it is, where the text has lost its line breaks.
        name: decodeURIComponent(link.getAttribute("href").slice("#series=".length)),
        number: Number(row.dataset.number),
        tags: row.dataset.tags.split(" "),
        text: Array.from(row.cells, (cell) => cell.textContent).join(" ").toLowerCase(),
      });
    }
  }

  function show() {
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const tag = byId("filter").value;
    matches = entries.filter(({ text, tags }) => (!tag || tags.includes(tag)) && words.every((word) => text.includes(word)));
    body.replaceChildren(...matches.slice(0, limit).map(({ row }) => row));
    byId("more").hidden = matches.length <= limit;
    const [shown, found] = [body.rows.length, matches.length].map((count) => count.toLocaleString("en"));
    byId("count").textContent = matches.length ? `${shown} of ${found} shown` : "No series matches";
  }

  function narrow(words, tag) {
    byId("search").value = words;
    byId("filter").value = tag;
    limit = PAGE;
    show();
  }

  // Empty cells come last, either way.
  function sortBy(head) {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    for (const entry of entries) {
      const cell = entry.row.cells[head.cellIndex];
      entry.key = "key" in cell.dataset ? Number(cell.dataset.key) : cell.textContent;
    }
    const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
    entries.sort(({ key: a }, { key: b }) => (a === "") - (b === "") || sign * compare(a, b));
    show();
  }

  async function addLaterRows() {
    try {
      const holder = document.createElement("template");
      holder.innerHTML = await loadParcel(setup.laterRows);
      add([...holder.content.children]);
      show();
    } catch (error) {
      say("table-problem", `These are only the first ${entries.length.toLocaleString("en")} series. ${error.message}`);
    }
  }

  // By its name; or else by a part of it that only one series has, such as "California" for "California / 06".
  function find(name) {
    const byPart = entries.filter((entry) => entry.name.split(" / ").includes(name));
    return entries.find((entry) => entry.name === name) ?? (byPart.length === 1 ? byPart[0] : undefined);
  }

  function neighbours(entry) {
    const order = matches.includes(entry) ? matches : entries;
    return [-1, 1].map((step) => order[order.indexOf(entry) + step]);
  }

  for (const id of ["search", "filter"]) {
    byId(id).addEventListener("input", () => narrow(byId("search").value, byId("filter").value));
  }
  byId("more").addEventListener("click", () => {
    limit += 5 * PAGE;
    show();
  });
  for (const button of element.tHead.querySelectorAll("button")) {
    button.addEventListener("click", () => sortBy(button.parentNode));
  }
  add([...body.rows]);
  show();
  element.classList.add("paged");
  return { narrow, find, neighbours, whole: setup.laterRows ? addLaterRows() : Promise.resolve() };
})();
