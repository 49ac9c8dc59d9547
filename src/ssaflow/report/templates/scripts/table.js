// Searching, filtering, sorting and paging the tables. Only the rows on show are in the document, which keeps it quick.

const collator = new Intl.Collator("en", { numeric: true });
// By their names.
const tables = new Map();
// On paper, a table up to this long is whole.
const MAX_PRINTED_ROWS = 300;

class Table {
  constructor(box) {
    this.box = box;
    this.name = box.dataset.table;
    this.element = box.querySelector("table");
    [this.search, this.filter, this.more] = ["input", "select", ".more"].map((selector) => box.querySelector(selector));
    this.page = Number(box.dataset.page);
    this.rows = [...this.element.tBodies[0].rows];
    this.texts = new Map();
    for (const control of [this.search, this.filter]) {
      control.addEventListener("input", () => this.change({ find: this.search.value, show: this.filter.value }));
    }
    for (const sorter of this.element.tHead.querySelectorAll("button")) {
      const title = sorter.textContent;
      sorter.addEventListener("click", () => this.change({ sort: this.state.sort === title ? `-${title}` : title }));
    }
    this.more.addEventListener("click", () => this.show(this.limit + 5 * this.page));
    this.apply({});
    this.element.classList.add("paged");
    this.whole = setup.laterRows[this.name] ? this.addLaterRows() : Promise.resolve();
  }

  // What the reader does here goes into the address, in place of the last one.
  change(changes) {
    this.apply({ ...this.state, ...changes }, "sort" in changes ? this.limit : this.page);
    const others = [...tables.values()].filter((table) => table !== this);
    const states = [this, ...others].map((table) => [table.name, table.state]);
    history.replaceState(null, "", formatAddress(Object.values(this.state).some(Boolean) ? "" : this.section, states));
  }

  get section() {
    return { series: "table", effects: "comparison" }[this.name] ?? this.name;
  }

  // A filter or a column that this table lacks is passed over.
  apply({ find = "", show = "", sort = "" }, limit = this.page) {
    if (this.search.value !== find) this.search.value = find;
    this.filter.value = show;
    if (this.filter.selectedIndex < 0) this.filter.value = "";
    const [words, tag] = [find.toLowerCase().split(/\s+/).filter(Boolean), this.filter.value];
    const passes = (row) => (!tag || row.dataset.tags.split(" ").includes(tag)) && words.every((word) => this.textOf(row).includes(word));
    this.matches = this.sorted(this.rows.filter(passes), sort);
    this.state = { find, show: tag, sort };
    this.show(limit);
  }

  textOf(row) {
    if (!this.texts.has(row)) {
      // A series also answers to its name in the tables, where that is longer.
      const texts = [row.dataset.alias ?? "", ...Array.from(row.cells, (cell) => cell.textContent)];
      this.texts.set(row, texts.join(" ").toLowerCase());
    }
    return this.texts.get(row);
  }

  // Empty cells come last, either way.
  sorted(rows, sort) {
    const [sign, heads] = [sort.startsWith("-") ? -1 : 1, [...this.element.tHead.rows[0].cells]];
    const column = heads.findIndex((head) => head.querySelector("button")?.textContent === sort.replace(/^-/, ""));
    heads.forEach((head, at) => (head.ariaSort = at !== column ? null : sign > 0 ? "ascending" : "descending"));
    if (column < 0) return rows;
    const keyOf = ({ dataset, textContent }) => ("key" in dataset ? Number(dataset.key) : textContent);
    const compare = (a, b) => (typeof a === "number" ? a - b : collator.compare(a, b));
    const keyed = rows.map((row) => [keyOf(row.cells[column]), row]);
    return keyed.sort(([a], [b]) => (a === "") - (b === "") || sign * compare(a, b)).map(([, row]) => row);
  }

  show(limit) {
    this.limit = limit;
    const shown = this.matches.slice(0, limit);
    const body = this.element.tBodies[0];
    // Rows that stay keep their focus.
    if (shown.length !== body.rows.length || shown.some((row, at) => row !== body.rows[at])) body.replaceChildren(...shown);
    this.more.hidden = this.matches.length <= limit;
    const [some, found] = [shown.length, this.matches.length].map((count) => count.toLocaleString("en"));
    const { find, show } = this.state;
    const choice = [show && this.filter.selectedOptions[0].text, find && `Search for “${find}”`].filter(Boolean);
    const told = make("span", { className: "on-paper" }, ...choice.map((words) => `${words}. `));
    this.box.querySelector(".count").replaceChildren(told, shown.length ? `${some} of ${found} shown` : "Nothing matches");
  }

  async addLaterRows() {
    try {
      const holder = document.createElement("template");
      // The template has escaped what users wrote.
      holder.innerHTML = await loadParcel(setup.laterRows[this.name]);
      this.rows = this.rows.concat([...holder.content.children]);
      this.apply(this.state, this.limit);
    } catch (error) {
      say(this.box.querySelector(".failure"), `These are only the first ${this.rows.length.toLocaleString("en")} rows. ${error.message}`);
    }
  }

  neighbours(row) {
    const order = this.matches.includes(row) ? this.matches : this.rows;
    return [-1, 1].map((step) => order[order.indexOf(row) + step]);
  }

  // A table of these rows alone, for another view.
  excerpt(rows) {
    const copy = this.element.cloneNode(false);
    copy.removeAttribute("id");
    copy.append(this.element.tHead.cloneNode(true), make("tbody", {}, ...rows.map((row) => row.cloneNode(true))));
    for (const sorter of copy.tHead.querySelectorAll("button")) sorter.replaceWith(sorter.textContent);
    return make("div", { className: "scroll", role: "region", ariaLabel: `Table of ${this.name}`, tabIndex: 0 }, copy);
  }
}

// The address has the name as it is, where the text has lost its line breaks.
const linkOf = (row) => row.querySelector("a").getAttribute("href");
const nameOf = (row) => parseAddress(linkOf(row)).name;

// By its name, in any case; or else by a key that only it has, such as "06" for "California / 06".
function findRow(rows, name) {
  const folded = name.toLowerCase();
  const namesOf = (row) => [nameOf(row), row.dataset.alias ?? nameOf(row)];
  const ways = [
    (own) => own === name,
    (own) => own.toLowerCase() === folded,
    (own) => own.toLowerCase().split(" / ").includes(folded),
  ];
  for (const answers of ways) {
    const found = rows.filter((row) => namesOf(row).some(answers));
    // Several cohorts may have the same region.
    if (found.length) return found.every((row) => linkOf(row) === linkOf(found[0])) ? found[0] : undefined;
  }
}

for (const box of document.querySelectorAll("[data-table]")) tables.set(box.dataset.table, new Table(box));
