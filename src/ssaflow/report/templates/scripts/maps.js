// The maps of charts/maps.py: on slices of the brain, or as tiles where the regions are no atlas's.

let loadingMaps;

// The sets of maps, each with its parcellation; and the brain, if there is one.
function loadMaps() {
  loadingMaps ??= loadParcel(setup.maps).then(({ sets, parcellations, brain }) => ({
    sets: sets.map((set) => ({ ...set, ...parcellations[set.parcellation] })),
    brain: brain && new Brain(brain),
  }));
  loadingMaps.catch(() => (loadingMaps = undefined));
  return loadingMaps;
}

const STEP_OF_KEY = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

class MapView {
  constructor(holder, sets, brain, first = sets[0]) {
    Object.assign(this, { sets, brain });
    this.setMenu = make("select", { onchange: () => this.chooseSet() });
    for (const kind of new Set(sets.map((set) => set.kind))) {
      const options = sets.flatMap((set, at) => (set.kind === kind ? [new Option(set.title || "The run", at)] : []));
      this.setMenu.append(make("optgroup", { label: kind }, ...options));
    }
    this.setMenu.value = sets.indexOf(first);
    this.measureMenu = make("select", { onchange: () => this.draw() });
    this.shift = make("input", { type: "range", min: -10, max: 10, value: 0, oninput: () => this.draw() });
    this.shiftLabel = labelled("Move the slices", this.shift);
    const setLabel = Object.assign(labelled("Of", this.setMenu), { hidden: sets.length < 2 });
    this.picture = make("div", { tabIndex: 0, role: "application" });
    this.picture.ariaLabel = "Map. The arrow keys go through the regions from the highest value on, and Enter opens one.";
    this.picture.addEventListener("pointermove", (event) => this.point(this.positionAt(event), event));
    this.picture.addEventListener("pointerleave", () => this.point(-1));
    this.picture.addEventListener("click", (event) => this.open(this.positionAt(event)));
    this.picture.addEventListener("keydown", (event) => this.press(event));
    this.readout = make("p", { className: "readout", role: "status" });
    [this.heading, this.legend] = [make("p", { className: "on-paper" }), make("div")];
    const controls = make("p", { className: "controls" }, labelled("Measure", this.measureMenu), setLabel, this.shiftLabel);
    holder.replaceChildren(controls, make("figure", {}, this.heading, this.picture, this.readout, this.legend));
    this.chooseSet();
  }

  // The measure stays, if the new set has it.
  chooseSet() {
    this.set = this.sets[this.setMenu.value];
    const [measures, before] = [this.set.maps.map((map) => map.measure), this.measureMenu.value];
    this.measureMenu.replaceChildren(...measures.map((measure) => new Option(measure)));
    this.measureMenu.selectedIndex = Math.max(measures.indexOf(before), 0);
    this.draw();
  }

  draw() {
    const { set, brain } = this;
    const map = (this.map = set.maps[this.measureMenu.selectedIndex]);
    const height = (position) => (Number.isFinite(map.values[position]) ? map.values[position] : -Infinity);
    this.order = set.names.map((_, position) => position).sort((a, b) => height(b) - height(a) || 0);
    this.shiftLabel.hidden = !map.slices.length;
    this.picture.className = map.slices.length ? "slices" : "tiles";
    if (map.slices.length) this.drawSlices(map.slices.map((index) => Math.max(Math.min(index + this.shift.valueAsNumber, brain.shape[2] - 1), 0)));
    else this.picture.replaceChildren(...this.order.map((position) => this.tile(position)));
    this.heading.textContent = [map.measure, set.title].filter(Boolean).join(": ");
    const hasGaps = map.values.some(Number.isNaN) ? "Grey regions have no value." : "";
    this.legend.replaceChildren(colourBar(map.scale), make("p", { className: "muted" }, [set.note, map.note, hasGaps].join(" ")));
    this.point(-1);
  }

  drawSlices(slices) {
    const { set: { labels }, map } = this;
    const colours = new Map(labels.map((label, position) => [label, colourOf(map.values[position], map.scale)]));
    const outlined = map.outlined.map((position) => labels[position]);
    this.slices = slices;
    this.picture.replaceChildren(...slices.map((index) => this.brain.slice(2, index, (label) => colours.get(label) ?? setup.colours.none, outlined)));
  }

  tile(position) {
    const [value, isOutlined] = [this.map.values[position], this.map.outlined.includes(position)];
    const colour = colourOf(value, this.map.scale);
    const tile = make("div", { className: isOutlined ? "heavy" : "" }, make("span", {}, this.set.names[position]), make("span", {}, numberText(value)));
    Object.assign(tile.style, { background: colour, color: isDark(colour) ? "#fff" : "#000" });
    tile.dataset.position = position;
    return tile;
  }

  positionAt({ target }) {
    const { label, position } = target.closest("[data-label], [data-position]")?.dataset ?? {};
    return label ? this.set.labels.indexOf(Number(label)) : Number(position ?? -1);
  }

  point(position, event) {
    this.position = position;
    for (const element of this.picture.querySelectorAll(".pointed")) element.classList.remove("pointed");
    const shapes = position < 0 ? [] : this.picture.querySelectorAll(`[data-border="${this.set.labels[position]}"], [data-position="${position}"]`);
    for (const shape of shapes) {
      shape.classList.add("pointed");
      // Its neighbours' borders would cover it.
      if (shape.dataset.border) shape.parentNode.append(shape);
    }
    const text = position < 0 ? "" : `${this.set.names[position]}: ${numberText(this.map.values[position])}`;
    const significance = this.map.outlined.includes(position) ? ", significant" : "";
    this.readout.textContent = text ? text + significance : "Point at a region, or use the arrow keys. A click opens it.";
    if (text && event) showTooltip(text + significance, event);
    else hideTooltip();
    return shapes;
  }

  press(event) {
    if (event.key === "Enter") this.open(this.position);
    if (!(event.key in STEP_OF_KEY)) return;
    event.preventDefault();
    const place = this.position < 0 ? 0 : this.order.indexOf(this.position) + STEP_OF_KEY[event.key];
    const position = this.order.at(place % this.order.length);
    const [shape] = this.point(position);
    if (!this.map.slices.length) shape.scrollIntoView({ block: "nearest" });
    else if (!shape && this.set.labels[position]) this.bringIntoView(position);
  }

  // The nearest slice moves to a region that none passes through.
  bringIntoView(position) {
    const wanted = this.brain.centreOf(this.set.labels[position])?.[2];
    if (wanted === undefined) return;
    const nearest = this.slices.reduce((a, b) => (Math.abs(b - wanted) < Math.abs(a - wanted) ? b : a));
    this.drawSlices(this.slices.with(this.slices.indexOf(nearest), wanted));
    this.point(position);
  }

  open(position) {
    if (position >= 0) location.hash = addressOf("region", this.set.regions[position]);
  }
}

// After a comparison, the reader first wants to see where its effects lie.
function startMaps(holder) {
  return orSayWhy(holder, async () => {
    const { sets, brain } = await loadMaps();
    const contrasts = sets.filter((set) => set.kind === "Contrast");
    const found = contrasts.find((set) => set.maps.some((map) => map.outlined.length));
    const view = new MapView(holder, sets, brain, found ?? contrasts[0]);
    if (!found) return;
    view.measureMenu.selectedIndex = found.maps.findIndex((map) => map.outlined.length);
    view.draw();
  });
}
