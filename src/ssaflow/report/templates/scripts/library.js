// Runs before the page is read. The chart library takes a second to start, which must not hold up the findings.

document.documentElement.className = "scripted";
const parcels = {};

const libraryLoaded = new Promise((done) => {
  const script = document.createElement("script");
  // With this hint, and as a blob, Chrome compiles it beside the page.
  const text = ["//# allFunctionsCalledOnLoad\n", document.getElementById("library").textContent];
  script.src = URL.createObjectURL(new Blob(text, { type: "text/javascript;charset=utf-8" }));
  script.onload = script.onerror = done;
  document.head.append(script);
});
