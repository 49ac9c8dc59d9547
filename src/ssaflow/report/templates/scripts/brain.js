// Slices through an atlas, as SVG. page/explorer.py has packed its labels.

class Brain {
  constructor({ shape, voxelSizes, heights, labels, lengths }) {
    Object.assign(this, { shape, voxelSizes, heights });
    this.voxels = new Int32Array(shape[0] * shape[1] * shape[2]);
    let start = 0;
    labels.forEach((label, run) => this.voxels.fill(label, start, (start += lengths[run])));
    this.strides = [1, shape[0], shape[0] * shape[1]];
  }

  // For each axis, the slice with most of the region in it. Undefined if it has no voxel.
  centreOf(label) {
    const areas = this.shape.map((size) => new Int32Array(size));
    for (let at = this.voxels.indexOf(label); at >= 0; at = this.voxels.indexOf(label, at + 1)) {
      areas.forEach((area, axis) => area[Math.floor(at / this.strides[axis]) % this.shape[axis]]++);
    }
    return areas[0].some(Boolean) ? areas.map((area) => area.indexOf(Math.max(...area))) : undefined;
  }

  // By label: the path of its area and that of its border, on the slice at `index` along `axis`.
  shapesOn(axis, index) {
    const [across, up] = [0, 1, 2].filter((other) => other !== axis);
    const [width, height] = [this.shape[across], this.shape[up]];
    const labelAt = (x, y) => (x < 0 || y < 0 || x >= width || y >= height ? 0
      : this.voxels[index * this.strides[axis] + x * this.strides[across] + (height - 1 - y) * this.strides[up]]);
    const shapes = new Map();
    for (let y = 0; y < height; y++) {
      for (let x = 0, start = 0; x < width; x++) {
        const label = labelAt(x, y);
        if (!label) continue;
        if (!shapes.has(label)) shapes.set(label, { area: "", border: "" });
        const shape = shapes.get(label);
        if (labelAt(x - 1, y) !== label) [start, shape.border] = [x, `${shape.border}M${x} ${y}v1`];
        if (labelAt(x + 1, y) !== label) {
          shape.area += `M${start} ${y}H${x + 1}v1H${start}z`;
          shape.border += `M${x + 1} ${y}v1`;
        }
        if (labelAt(x, y - 1) !== label) shape.border += `M${x} ${y}h1`;
        if (labelAt(x, y + 1) !== label) shape.border += `M${x} ${y + 1}h1`;
      }
    }
    return { shapes, width, height, sizes: [this.voxelSizes[across], this.voxelSizes[up]] };
  }

  // `fillOf` gives a label's colour. The `outlined` labels get a heavy border.
  slice(axis, index, fillOf, outlined = []) {
    const { shapes, width, height, sizes } = this.shapesOn(axis, index);
    const areas = [...shapes].map(([label, { area }]) => makeSvg("path", { d: area, fill: fillOf(label), "data-label": label }));
    const borders = [...shapes].map(([label, { border }]) => makeSvg("path", { d: border, class: outlined.includes(label) ? "border heavy" : "border", "data-border": label }));
    borders.sort((a, b) => a.classList.length - b.classList.length);
    const layer = makeSvg("g", { transform: `scale(${sizes.join(" ")})` }, ...areas, ...borders);
    const picture = makeSvg("svg", { viewBox: `-2 -2 ${width * sizes[0] + 4} ${height * sizes[1] + 4}`, "aria-hidden": true }, layer);
    const middle = axis === 2 ? `z = ${Math.round(this.heights[index]) + 0}` : "";
    const caption = (axis ? ["L", middle, "R"] : ["back", middle, "front"]).map((text) => make("span", {}, text));
    return make("div", { className: "slice" }, picture, make("small", {}, ...caption));
  }
}

// Where a region lies: three slices through it.
function locationOf(brain, label, name) {
  const centre = label ? brain.centreOf(label) : undefined;
  if (!centre) return "";
  const fillOf = (own) => (own === label ? setup.palette[1] : "#eceff1");
  const slices = centre.map((index, axis) => brain.slice(axis, index, fillOf, [label]));
  return make("div", { className: "slices location", role: "img", ariaLabel: `Where ${name} lies` }, ...slices);
}
