// SSA from stored eigenvectors, as the workflow does it with `ssa.groups`. page/by_hand.py says what `data` holds.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (a, b) => a.reduce((total, value, at) => total + value * b[at], 0);
const added = (series, n) => series.reduce((total, one) => total.map((value, t) => value + one[t]), new Float64Array(n));
const minus = (a, b) => Float64Array.from(a, (value, t) => value - b[t]);

// They were rounded, and Gram-Schmidt keeps the errors of a small one from picking up a large component.
function eigenvectors({ exactVectors, roundedVectors, length }) {
  const vectors = exactVectors.map((vector) => Float64Array.from(vector));
  for (let start = 0; start < roundedVectors.length; start += length) {
    vectors.push(Float64Array.from(roundedVectors.subarray(start, start + length)));
  }
  vectors.forEach((vector, number) => {
    for (const earlier of vectors.slice(0, number)) {
      const overlap = dot(vector, earlier);
      earlier.forEach((value, at) => (vector[at] -= overlap * value));
    }
    const size = Math.sqrt(dot(vector, vector));
    vector.forEach((value, at) => (vector[at] = value / size));
  });
  return vectors;
}

// How often the window covers each point.
const windowWeights = (n, window) => Float64Array.from({ length: n }, (_, t) => Math.min(t + 1, window, n - t));

// The projection of the trajectory matrix on one eigenvector, averaged over its antidiagonals.
function elementarySeries(x, vector, weights) {
  const sums = new Float64Array(x.length);
  for (let column = 0; column + vector.length <= x.length; column++) {
    let projection = 0;
    for (let row = 0; row < vector.length; row++) projection += vector[row] * x[column + row];
    for (let row = 0; row < vector.length; row++) sums[column + row] += vector[row] * projection;
  }
  return sums.map((value, t) => value / weights[t]);
}

// Σ w a b / √(Σ w a² · Σ w b²) for each two series.
function wcorrelations(series, weights) {
  const weighted = series.map((one) => one.map((value, t) => value * Math.sqrt(weights[t])));
  const sizes = weighted.map((one) => Math.sqrt(dot(one, one)));
  return weighted.map((a, row) => weighted.map((b, column) => dot(a, b) / (sizes[row] * sizes[column]) || 0));
}

function movingMean(values, span) {
  const n = values.length;
  const mirrored = (t) => ((t %= 2 * n), t < 0 && (t += 2 * n), t < n ? t : 2 * n - 1 - t);
  return values.map((_, t) => {
    let total = 0;
    for (let at = t - (span >> 1); at <= t + (span >> 1); at++) total += values[mirrored(at)];
    return total / span;
  });
}

// The inverse transform: the counterpart of `Units` in denoising/units.py, or else of `Transform.invert`.
class Units {
  constructor(data) {
    Object.assign(this, data.transform, { isDefault: data.isDefault, nonNegative: data.nonNegative, span: data.totalsSpan });
    this.valid = Float64Array.from(data.observed, (value) => (data.nonNegative ? Math.max(value, 0) : value));
    for (const t of data.outliers) this.valid[t] = NaN;
    this.highest = Math.max(...this.valid.filter(Number.isFinite));
    this.floor = data.nonNegative ? 0 : -this.shift;
  }

  plain(fit) {
    const { power, shift, centre, highest } = this;
    const ceiling = this.isDefault && power !== null ? highest + 0.1 * Math.abs(highest) : Infinity;
    const inverse = (y) => {
      if (power === null) return y;
      if (power * y <= -1) return power > 0 ? -shift : highest;
      return (power === 0 ? Math.exp(y) : (power * y + 1) ** (1 / power)) - shift;
    };
    return fit.map((value) => Math.max(Math.min(inverse(value + centre), ceiling), this.nonNegative ? 0 : -Infinity));
  }

  signal(fit) {
    const { floor, span, valid } = this;
    const plain = this.plain(fit);
    if (!this.isDefault || (this.power === null && plain.every((value, t) => value === fit[t] + this.centre))) return plain;
    const whereValid = (series) => series.map((value, t) => (Number.isNaN(valid[t]) ? 0 : value));
    const local = (series) => movingMean(movingMean(whereValid(series), span), span).map((value) => Math.max(value, 0));
    const [values, wanted] = [plain, valid].map((series) => series.map((value) => value - floor));
    const [have, want, margin] = [local(values), local(wanted), 1e-9 * Math.max(...values) + 1e-300];
    const scaled = values.map((value, t) => (value * (want[t] + margin)) / (have[t] + margin));
    const total = sum(whereValid(scaled));
    const factor = total > 0 ? Math.max(sum(whereValid(wanted)), 0) / total : 1;
    return scaled.map((value) => floor + value * factor);
  }

  // The inverse transform for the parts of `fit`, with the factor that `signal` gives it at each point.
  likeSignal(fit) {
    const [plain, signal] = [this.plain(fit), this.signal(fit)];
    const factor = plain.map((value, t) => (value === this.floor ? 1 : (signal[t] - this.floor) / (value - this.floor)));
    return (part) => this.plain(part).map((value, t) => this.floor + (value - this.floor) * factor[t]);
  }
}

// The counterpart of `with_groups` in denoising/parts.py. `groups` are lists of components, in the order of their first.
function groupsInDataUnits(groups, elementary, units) {
  const n = units.valid.length;
  const reconstructions = groups.map((numbers) => added(numbers.map((number) => elementary[number - 1]), n));
  const fit = added(reconstructions, n);
  const toUnits = units.likeSignal(fit);
  // Each term becomes what it adds to those before it.
  const layers = (terms) => {
    const totals = terms.map((_, at) => toUnits(added(terms.slice(0, at + 1), n)));
    return totals.map((total, at) => (at ? minus(total, totals[at - 1]) : total));
  };
  let values = reconstructions;
  if (groups[0]?.includes(1)) values = layers(reconstructions);
  else if (units.power !== null) values = layers([elementary[0], ...reconstructions]).slice(1);
  return { reconstructions, fit, values, signal: units.signal(fit) };
}
