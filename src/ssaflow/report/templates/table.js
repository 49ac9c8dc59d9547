// Search, sort and page the table of series. Only the rows on show are in the document, which keeps it quick.
(() => {
  const PAGE = 100;
  const table = document.getElementById("series-table");
  const body = table.tBodies[0];
  const search = document.getElementById("search");
  const more = document.getElementById("more");
  const rows = [...body.rows, ...document.getElementById("later-rows").content.children];
  const texts = new Map(rows.map((row) => [row, row.textContent.toLowerCase()]));
  const collator = new Intl.Collator(undefined, { numeric: true });
  let limit = PAGE;

  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    const matches = rows.filter((row) => words.every((word) => texts.get(row).includes(word)));
    body.replaceChildren(...matches.slice(0, limit));
    more.hidden = matches.length <= limit;
    document.getElementById("count").textContent = `${Math.min(limit, matches.length)} of ${matches.length} shown`;
  }

  function sortBy(head) {
    const sign = head.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.parentNode.cells) other.ariaSort = null;
    head.ariaSort = sign > 0 ? "ascending" : "descending";
    const numeric = "numeric" in head.dataset;
    const keys = new Map(rows.map((row) => {
      const cell = row.cells[head.cellIndex];
      const text = cell.dataset.key ?? cell.textContent;
      return [row, numeric ? parseFloat(text) : text];
    }));
    rows.sort((first, second) => {
      const [a, b] = [keys.get(first), keys.get(second)];
      return numeric ? Number.isNaN(a) - Number.isNaN(b) || sign * (a - b) : sign * collator.compare(a, b);
    });
    show();
  }

  search.addEventListener("input", () => { limit = PAGE; show(); });
  more.addEventListener("click", () => { limit += 5 * PAGE; show(); });
  for (const button of table.tHead.querySelectorAll("button")) {
    button.addEventListener("click", () => sortBy(button.parentNode));
  }
  show();
})();
