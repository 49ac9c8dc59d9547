// On paper nothing can be opened or scrolled, so it all shows. Afterwards the page is as the reader left it.

let undoPrinting = [];

addEventListener("beforeprint", () => {
  if (undoPrinting.length) return;
  for (const table of tables.values()) {
    const { limit } = table;
    if (table.matches.length <= MAX_PRINTED_ROWS) table.show(MAX_PRINTED_ROWS);
    undoPrinting.push(() => table.show(limit));
  }
  for (const details of document.querySelectorAll("details:not([open], #by-hand, .screen-only, td details)")) {
    details.open = true;
    undoPrinting.push(() => (details.open = false));
  }
  // Paper is narrower than the screen, and there is no time to draw again. With a viewBox, the charts can shrink.
  for (const svg of document.querySelectorAll(".plot .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    undoPrinting.push(() => svg.removeAttribute("viewBox"));
  }
});

addEventListener("afterprint", () => {
  for (const undo of undoPrinting) undo();
  undoPrinting = [];
});
