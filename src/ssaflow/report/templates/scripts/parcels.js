// Unpacking what page/packing.py has packed. A parcel stands in the page, or in a file beside it.

const unpackedParcels = new Map();

function loadParcel(name) {
  if (!unpackedParcels.has(name)) {
    const unpacking = fetchParcel(name).then(unpack);
    unpackedParcels.set(name, unpacking);
    // The reader may put the folder back, and try again.
    unpacking.catch(() => unpackedParcels.delete(name));
  }
  return unpackedParcels.get(name);
}

async function fetchParcel(name) {
  // Those in the page stand at its end.
  if (document.readyState === "loading") await new Promise((done) => addEventListener("DOMContentLoaded", done));
  if (!(name in parcels)) {
    const script = document.createElement("script");
    script.src = `${setup.folder}/${name}.js`;
    await new Promise((done) => {
      script.onload = script.onerror = done;
      document.head.append(script);
    });
  }
  if (name in parcels) return parcels[name];
  throw new PageError(
    `The file ${setup.folder}/${name}.js is missing. This dataset is too large for one file, so keep the folder ` +
    `${setup.folder} beside this page. If it is lost, delete report.html in the results and run ssaflow again.`);
}

async function unpack(parcel) {
  const numbers = bytesOf(parcel.numbers).buffer;
  return JSON.parse(await unzipped(parcel.text).text(), (_, value) => (value?.array ? arrayAt(numbers, value) : value));
}

function arrayAt(numbers, { array, at, length, offset }) {
  if (offset) return Float64Array.from(new Float32Array(numbers, at, length), (value) => value + offset);
  if (array === "f8") return new Float64Array(numbers, at, length);
  if (array === "f4") return new Float32Array(numbers, at, length);
  if (array === "i2") return new Int16Array(numbers, at, length);
  // Rough values are the upper halves of single-precision numbers.
  return new Float32Array(new Uint32Array(new Uint16Array(numbers, at, length)).map((half) => half << 16).buffer);
}
