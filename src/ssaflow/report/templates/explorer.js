// The rank control: rebuild the signal from the stored eigenvectors, as the workflow would with `ssa.rank`.
(() => {
  const [LEFT, RIGHT] = [70, 990];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const unpacked = (text, Kind) => new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);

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

  function start(box) {
    const data = JSON.parse(box.querySelector("script").textContent);
    const observed = unpacked(data.observed, Float64Array);
    const totals = reconstructions(unpacked(data.analysed, Float64Array), unpacked(data.vectors, Float32Array), data.window);
    const [slider, find] = [box.querySelector("input"), (name) => box.querySelector(`.${name}`)];
    const across = (t) => LEFT + ((RIGHT - LEFT) * t) / (observed.length - 1);

    function drawPanel(curves, top, bottom, name) {
      const values = Object.values(curves).flatMap((curve) => [...curve].filter(Number.isFinite));
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const down = (value) => bottom - ((bottom - top) * (value - low)) / (high - low || 1);
      for (const [part, curve] of Object.entries(curves)) {
        const steps = [...curve].map((value, t) =>
          Number.isNaN(value) ? "" : `${Number.isFinite(curve[t - 1]) ? "L" : "M"}${across(t).toFixed(1)} ${down(value).toFixed(1)}`);
        find(part).setAttribute("d", steps.join(""));
      }
      const shown = (value) => value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
      [find(`${name}-low`).textContent, find(`${name}-high`).textContent] = [shown(low), shown(high)];
    }

    function draw() {
      const rank = slider.valueAsNumber;
      box.signal = inDataUnits(totals[rank], data, observed);
      drawPanel({ observed, signal: box.signal }, 10, 190, "signal");
      drawPanel({ residual: observed.map((value, t) => value - box.signal[t]) }, 215, 280, "residual");
      box.querySelector("output").textContent = rank;
      box.querySelector("code").textContent = `overrides: {${data.name}: {rank: ${rank}${data.kept}}}`;
    }

    slider.max = totals.length - 1;
    slider.value = data.rank;
    slider.addEventListener("input", draw);
    draw();
  }

  // A long series takes a moment, so each control starts only when it is opened.
  for (const box of document.querySelectorAll(".explorer")) {
    if (box.open) start(box);
    else box.addEventListener("toggle", () => start(box), { once: true });
  }
})();
