// A row of the comparison's table opens the participants behind it. page/tables/effects.py has packed their values.

function pointsOfEffect(family, place) {
  const { names, label, variable, tested, groups, conditions, examples } = family;
  const sides = Math.max(conditions.length, 1);
  const columns = Array.from({ length: sides }, (_, side) => {
    const start = (place * sides + side) * names.length;
    return examples.subarray(start, start + names.length);
  });
  const points = { names, label, columns, conditions };
  if (groups.length) return { ...points, groups: Array.from(tested, (group) => groups[group]) };
  return family.is_paired ? points : { ...points, numbers: tested, variable };
}

function startEffects(table, figure) {
  let chosen;
  const open = (row) => {
    chosen?.removeAttribute("aria-current");
    (chosen = row).ariaCurrent = "true";
    return orSayWhy(figure, async () => {
      const [families] = await Promise.all([loadParcel(setup.participants), chartLibrary()]);
      if (row !== chosen) return;
      const [name, measure] = ["button", "small"].map((selector) => row.querySelector(selector).textContent);
      const points = pointsOfEffect(families[row.dataset.family], Number(row.dataset.place));
      drawPoints(figure, points, setup.title, `${name} · ${measure}`, "Each participant as measured, with no adjustment.");
    });
  };
  table.element.tBodies[0].addEventListener("click", async ({ target }) => {
    await open(target.closest("tr"));
    // On a narrow screen it stands under the table.
    figure.scrollIntoView({ block: "nearest" });
  });
  open(table.rows[0]);
}
