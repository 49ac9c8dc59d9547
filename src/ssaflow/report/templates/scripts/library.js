// Runs before the page is read. The chart library takes a second to start, which must not hold up the findings.

document.documentElement.className = "scripted";
const parcels = {};

function bytesOf(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < letters.length; at++) bytes[at] = letters.charCodeAt(at);
  return bytes;
}

const unzipped = (base64) => new Response(new Response(bytesOf(base64)).body.pipeThrough(new DecompressionStream("gzip")));

const libraryLoaded = unzipped(document.getElementById("library").textContent).arrayBuffer().then((library) => {
  const script = document.createElement("script");
  // With this hint, and as a blob, Chrome compiles it beside the page.
  script.src = URL.createObjectURL(new Blob(["//# allFunctionsCalledOnLoad\n", library], { type: "text/javascript;charset=utf-8" }));
  return new Promise((done) => {
    script.onload = script.onerror = done;
    document.head.append(script);
  });
});
