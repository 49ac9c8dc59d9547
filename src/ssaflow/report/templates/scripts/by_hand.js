// Grouping by hand: the reader moves components between named groups, and copies the config lines that do the same.

// ssaflow leaves groups of these names out of the signal.
const NAMES_OF_NOISE = ["noise", "residual"];
const RESIDUAL = -1;

class Regrouping {
  // `signalCharts` are the series' own, which lend their axes and their observed curve.
  constructor(box, data, signalCharts, board) {
    Object.assign(this, { data, board, units: new Units(data) });
    this.reconstruction = signalCharts[0];
    this.analysed = Float64Array.from(data.analysed);
    this.weights = windowWeights(this.analysed.length, data.length);
    this.elementary = eigenvectors(data).map((vector) => elementarySeries(this.analysed, vector, this.weights));
    this.heatmap = Float32Array.from(wcorrelations(this.elementary, this.weights).flat(), Math.abs);

    this.namesBox = make("p", { className: "controls group-names" });
    this.cards = make("div", { className: "components" });
    this.target = make("select");
    this.between = make("div", { className: "scroll" });
    this.code = make("code");
    this.problem = make("p", { className: "failure", role: "alert", hidden: true });
    const [curves, small] = [make("div"), make("div", { className: "small-charts" })];
    curves.dataset.charts = "by-hand";
    small.dataset.charts = "by-hand-heatmap";
    const copied = make("span", { className: "muted", role: "status" });
    const hasOthers = Object.keys(setup.overrides).length;
    box.append(
      this.namesBox, this.problem, this.cards, make("div", { className: "regrouped" }, small, curves),
      make("p", {}, `To keep these groups, ${hasOthers ? "put these lines in place of the dataset's overrides" : "add these lines to the dataset's keys"}:`),
      make("pre", { tabIndex: 0 }, this.code),
      make("p", { className: "controls" }, button("Copy the lines", () => this.copy(copied)), copied),
    );
    this.reset();
    const [heatmap, ...overTime] = this.charts(this.grouped());
    this.panels = [board.add(heatmap, small), ...overTime.map((chart) => board.add(chart, curves))];
    this.panels[0].onClick = ({ points: [{ x, y }] }) => this.move([x, y], Number(this.target.value));
    small.append(make("div", {}, make("p", { className: "controls" }, labelled("A click on the heatmap moves its two components to", this.target)), this.between));
    this.update();
  }

  reset() {
    this.names = this.data.groups.map(([name]) => name);
    this.owners = this.elementary.map((_, at) => this.data.groups.findIndex(([, numbers]) => numbers.includes(at + 1)));
    this.layOut();
  }

  addGroup() {
    let number = this.names.length + 1;
    while (this.names.includes(`group ${number}`)) number++;
    this.names.push(`group ${number}`);
    this.layOut();
    this.target.value = this.names.length - 1;
    [...this.namesBox.querySelectorAll("input")].at(-1).select();
  }

  rename(group, input) {
    const name = input.value.trim();
    const isTaken = this.names.some((other, at) => at !== group && other === name);
    const isNoise = NAMES_OF_NOISE.includes(name.toLowerCase());
    const problem = !name ? "A group needs a name." : isTaken ? "Another group has that name." : isNoise ? "That name is kept for what is in no group." : "";
    say(this.problem, problem && `${problem} This one is still called ${this.names[group]}.`);
    if (problem) return;
    this.names[group] = name;
    for (const menu of [this.target, ...this.menus]) menu.options[group].text = name;
    this.update();
  }

  move(numbers, group) {
    for (const number of numbers.filter(Number.isInteger)) this.menus[number - 1].value = this.owners[number - 1] = group;
    this.update();
  }

  // The controls, after the list of groups has changed.
  layOut() {
    const options = () => [...this.names.map((name, at) => new Option(name, at)), new Option("residual", RESIDUAL)];
    const inputs = this.names.map((name, group) => {
      const input = make("input", { value: name, ariaLabel: `Name of group ${group + 1}`, oninput: () => this.rename(group, input) });
      input.style.borderLeft = `8px solid ${colourOfGroup(group)}`;
      return input;
    });
    const again = button("Start again", () => (this.reset(), this.update(), this.namesBox.lastChild.focus()));
    this.namesBox.replaceChildren("Groups:", ...inputs, button("Add a group", () => this.addGroup()), again);
    say(this.problem, "");
    this.target.replaceChildren(...options());
    this.menus = this.owners.map((owner, at) => {
      const menu = make("select", { onchange: () => this.move([at + 1], Number(menu.value)) }, ...options());
      return Object.assign(menu, { value: owner, ariaLabel: `Group of component ${at + 1}` });
    });
    this.cards.replaceChildren(...this.menus.map((menu, at) => make("label", {}, make("strong", {}, at + 1), sparkline(this.elementary[at]), menu)));
    this.colourCards();
  }

  colourCards() {
    this.owners.forEach((owner, at) => this.cards.children[at].style.setProperty("--colour", colourOfGroup(owner)));
  }

  // The groups that have components, in the order of their first; with their values.
  grouped() {
    const groups = this.names
      .map((name, group) => ({ name, colour: colourOfGroup(group), numbers: this.owners.flatMap((owner, at) => (owner === group ? [at + 1] : [])) }))
      .filter(({ numbers }) => numbers.length)
      .sort((a, b) => a.numbers[0] - b.numbers[0]);
    return { groups, ...groupsInDataUnits(groups.map(({ numbers }) => numbers), this.elementary, this.units) };
  }

  update() {
    const grouped = this.grouped();
    this.charts(grouped).forEach((chart, at) => this.board.replace(this.panels[at], chart));
    this.colourCards();
    const names = [...grouped.groups.map(({ name }) => name), "residual"];
    const correlations = wcorrelations([...grouped.reconstructions, minus(this.analysed, grouped.fit)], this.weights);
    const rows = correlations.map((row, at) => [names[at], ...row.map((value) => Math.abs(value).toFixed(2))]);
    this.between.replaceChildren(makeTable("|w-correlation| between the groups: near 0 where they are well separated", ["", ...names], rows));
    this.code.textContent = configLines(this.data, grouped.groups);
  }

  charts({ groups, values, signal }) {
    const { clock, x, y, marks: [observed, line] } = this.reconstruction;
    const free = { ...y, title: "", limits: [null, null] };
    const curves = groups.map(({ name, colour }, row) => {
      const [low, high] = [Math.min(...values[row]), Math.max(...values[row])];
      const scale = 1 / (Math.max(high - low, 1e-9 * Math.max(high, -low)) || 1);
      return { ...line, label: name, colour, y: values[row], width: 0.9, scale, shift: (-scale * (high + low)) / 2 - 1.2 * row };
    });
    const stacked = { ...free, limits: [(0.5 - Math.max(groups.length, 1)) * 1.2, 0.6], names: groups.map(({ name }, row) => [-1.2 * row, name]) };
    const residual = { ...observed, label: "Residual", y: minus(this.data.observed, signal) };
    const size = this.elementary.length;
    const [across, down] = [[0.5, size + 0.5], [size + 0.5, 0.5]].map((limits) => ({ ...free, title: "Component", limits, names: [] }));
    return [
      { title: "|w-correlation| of the components", marks: [{ type: "Heatmap", values: this.heatmap }, ...groups.map((group) => outlineOf(group, line))], x: across, y: down, note: "" },
      { title: "Your groups, each on its own scale", marks: curves, x, y: stacked, clock },
      { title: "The sum of your groups", marks: [observed, { ...line, label: "Signal", y: signal }], x, y, clock },
      { title: "Their residual", marks: [residual], x, y: free, clock },
    ];
  }

  // A local page may be refused the clipboard.
  async copy(status) {
    getSelection().selectAllChildren(this.code);
    try {
      await navigator.clipboard.writeText(this.code.textContent);
      status.textContent = "Copied.";
    } catch {
      status.textContent = "The lines are selected. Copy them with Ctrl+C.";
    }
  }
}

const colourOfGroup = (group) => (group === RESIDUAL ? "#9a9a9a" : setup.palette[(group + 2) % setup.palette.length]);

// A square on the heatmap's diagonal for each unbroken run of a group's components.
function outlineOf({ name, colour, numbers }, line) {
  const starts = numbers.filter((number) => !numbers.includes(number - 1)).map((number) => number - 0.5);
  const ends = numbers.filter((number) => !numbers.includes(number + 1)).map((number) => number + 0.5);
  const x = starts.flatMap((low, at) => [low, ends[at], ends[at], low, low, NaN]);
  const y = starts.flatMap((low, at) => [low, low, ends[at], ends[at], low, NaN]);
  return { ...line, label: name, colour, x, y, width: 1.4, is_outline: true };
}

function sparkline(values) {
  const [low, high, step] = [Math.min(...values), Math.max(...values), Math.ceil(values.length / 600)];
  const points = Array.from(values).flatMap((value, t) => (t % step ? [] : [`${t} ${((high - value) / (high - low || 1)).toFixed(3)}`]));
  return makeSvg("svg", { viewBox: `0 0 ${values.length} 1`, preserveAspectRatio: "none" }, makeSvg("path", { d: `M${points.join("L")}` }));
}

// JSON's names and values are YAML too. The dataset's other overrides are repeated, since a key may stand only once.
function configLines(data, groups) {
  const [json, lines] = [JSON.stringify, ["overrides:"]];
  for (const [name, entry] of Object.entries(setup.overrides)) {
    if (name !== data.name) lines.push(`  ${json(name)}: ${json(entry)}`);
  }
  const settings = groups.length ? data.settings : { ...data.settings, rank: 0, groups: {} };
  lines.push(`  ${json(data.name)}:`, ...Object.entries(settings).map(([key, value]) => `    ${key}: ${json(value)}`));
  if (groups.length) lines.push("    groups:", ...groups.map(({ name, numbers }) => `      ${json(name)}: [${numbers.join(", ")}]`));
  return lines.join("\n");
}
