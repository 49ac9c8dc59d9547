// The address says what is on show, so that the back button and a copied link both work. It is one of:
//   #series=NAME, #run=NAME or #region=NAME, for a view of its own;
//   #SECTION&find=WORDS&show=FILTER&sort=-COLUMN, of which each part may be absent.
// The last three keys are those of the table of series. Another table's start with its name, as in runs.sort.

// A name typed by hand may hold a bare percent sign, or one that starts no character.
function decoded(text) {
  return text.replace(/(%[0-9a-f]{2})+/gi, (escaped) => {
    try {
      return decodeURIComponent(escaped);
    } catch {
      return escaped;
    }
  });
}

const addressOf = (view, name) => `#${view}=${encodeURIComponent(name)}`;

function parseAddress(hash) {
  const [, view, name] = hash.match(/^#(series|run|region)=(.*)$/s) ?? [];
  if (view) return { view, name: decoded(name) };
  const address = { section: "", tables: new Map() };
  for (const part of hash.slice(1).split("&")) {
    const [, table = "series", key, value] = part.match(/^(?:(\w+)\.)?(find|show|sort)=(.*)$/s) ?? [];
    if (key) address.tables.set(table, { ...address.tables.get(table), [key]: decoded(value) });
    else address.section ||= decoded(part);
  }
  return address;
}

// `states` are pairs of a table's name and its state. Without a section, the address leads to the first table.
function formatAddress(section, states) {
  const parts = states.flatMap(([table, state]) =>
    Object.entries(state)
      .filter(([, value]) => value)
      .map(([key, value]) => `${table === "series" ? "" : `${table}.`}${key}=${encodeURIComponent(value)}`));
  return `#${[section, ...parts].filter(Boolean).join("&")}`;
}
