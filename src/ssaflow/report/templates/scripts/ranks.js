// The rank control: rebuild the signal from the stored eigenvectors, as the workflow would with `ssa.rank`.

const sum = (values) => values.reduce((total, value) => total + value, 0);

// Entry r is the sum of the first r elementary series.
function reconstructions(x, vectors, window) {
  const columns = x.length - window + 1;
  const totals = [new Float64Array(x.length)];
  for (let start = 0; start < vectors.length; start += window) {
    const next = new Float64Array(x.length);
    for (let column = 0; column < columns; column++) {
      let projection = 0;
      for (let row = 0; row < window; row++) projection += vectors[start + row] * x[column + row];
      for (let row = 0; row < window; row++) next[column + row] += vectors[start + row] * projection;
    }
    const before = totals.at(-1);
    totals.push(next.map((value, t) => before[t] + value / Math.min(t + 1, window, x.length - t)));
  }
  return totals;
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

// The twin of `Units.signal` in denoising/units.py.
function inDataUnits(fit, data, observed) {
  const { power, shift, centre } = data.transform;
  const trusted = observed.map((value) => (data.nonNegative ? Math.max(value, 0) : value));
  for (const t of data.outliers) trusted[t] = NaN;
  const highest = Math.max(...trusted.filter(Number.isFinite));
  let values = fit.map((value) => {
    const y = value + centre;
    if (power === null) return y;
    if (power * y <= -1) return power > 0 ? -shift : highest;
    return (power === 0 ? Math.exp(y) : (power * y + 1) ** (1 / power)) - shift;
  });
  if (!data.automatic || (power === null && !(data.nonNegative && Math.min(...values) < 0))) return values;
  const floor = data.nonNegative ? 0 : -shift;
  const ceiling = power === null ? Infinity : highest + 0.1 * Math.abs(highest);
  values = values.map((value) => Math.max(Math.min(value, ceiling), floor) - floor);
  const whereTrusted = (series) => series.map((value, t) => (Number.isNaN(trusted[t]) ? 0 : value));
  const local = (series) => movingMean(movingMean(whereTrusted(series), data.totalsSpan), data.totalsSpan);
  const wanted = trusted.map((value) => value - floor);
  const [have, want, margin] = [local(values), local(wanted), 1e-9 * Math.max(...values) + 1e-300];
  values = values.map((value, t) => (value * (want[t] + margin)) / (have[t] + margin));
  const factor = sum(whereTrusted(wanted)) / sum(whereTrusted(values));
  return values.map((value) => floor + value * (Number.isFinite(factor) ? factor : 1));
}

// Its charts are the series' own reconstruction and residual, with other values.
function startRankControl(box, data, signalCharts, board) {
  const [reconstruction] = signalCharts;
  const [observedLine, signalLine] = reconstruction.marks;
  const residual = signalCharts.find((chart) => chart.title === "Residual");
  const observed = Float64Array.from(observedLine.y);
  const totals = reconstructions(data.analysed, data.vectors, data.window);
  const slider = box.querySelector("input");

  function strip(title, label, y) {
    const [zero, line] = residual.marks;
    return { ...residual, title, marks: [zero, { ...line, label, y }], y: { ...residual.y, limits: [null, null] } };
  }

  function chartsAt(rank) {
    const signal = inDataUnits(totals[rank], data, observed);
    const newest = totals[rank].map((value, t) => value - totals[Math.max(rank - 1, 0)][t]);
    return [
      { ...reconstruction, title: `The signal at rank ${rank}`, marks: [observedLine, { ...signalLine, label: "Signal", y: signal }] },
      strip("Its residual", "Residual", observed.map((value, t) => value - signal[t])),
      strip(rank ? `Component ${rank} alone, on the analysed scale` : "No component", "Component", newest),
    ];
  }

  function tell(rank) {
    box.querySelector("output").textContent = rank;
    box.querySelector("code").textContent = `overrides: {${data.name}: {rank: ${rank}${data.kept}}}`;
  }

  slider.max = totals.length - 1;
  slider.value = data.rank;
  const panels = chartsAt(data.rank).map((chart) => board.add(chart, box.querySelector("[data-charts]")));
  tell(data.rank);
  slider.addEventListener("input", () => {
    chartsAt(slider.valueAsNumber).forEach((chart, at) => board.replace(panels[at], chart));
    tell(slider.valueAsNumber);
  });
}
