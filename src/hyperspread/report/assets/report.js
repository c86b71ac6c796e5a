// Choosing a plan, and searching, sorting, saving and printing its changes.
// The page is whole without this script. Users' text only ever goes in as text.

const FIRST_ROWS = 10;
const MORE_ROWS = 200;
const MOST_PRINTED_GROUPS = 1000;

const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });
const counted = (number) => number.toLocaleString("en");
const leadingNumber = (text) => parseFloat(text.replace(/,(?=\d)/g, ""));

/** Without case or accents, so that "zoe" finds "Zoë". */
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

const rowOf = (cells) => element("tr", cells.map((cell) => element("td", [cell])));

function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** A table that holds all its rows, and shows some of those that match. */
class Listing {
  rows = [];
  query = "";
  order = null;
  limit = FIRST_ROWS;

  constructor(id, numericColumns = []) {
    this.root = byId(id);
    this.body = this.root.querySelector("tbody");
    this.more = this.root.querySelector(".more");
    this.headings = [...this.root.querySelectorAll("th")];
    this.numericColumns = numericColumns;
    this.asWritten = [...this.body.rows].map((row) => [...row.cells].map((td) => td.textContent));

    this.more.onclick = () => this.showUpTo(this.limit + MORE_ROWS);
    this.headings.forEach((heading, column) => {
      const properties = { type: "button", onclick: () => this.sortBy(column) };
      heading.replaceChildren(element("button", [heading.textContent], properties));
    });
  }

  fill(rows) {
    this.rows = rows.map((cells) => ({ cells, text: folded(cells.join("\n")) }));
    this.root.hidden = rows.length === 0;
    this.sort();
  }

  search(query) {
    this.query = folded(query.trim());
    this.showUpTo(FIRST_ROWS);
  }

  sortBy(column) {
    const again = this.order?.column === column;
    this.order = { column, direction: again ? -this.order.direction : 1 };
    for (const heading of this.headings) heading.ariaSort = null;
    this.headings[column].ariaSort = this.order.direction > 0 ? "ascending" : "descending";
    this.sort();
  }

  sort() {
    if (this.order) {
      const { column, direction } = this.order;
      const compare = this.numericColumns.includes(column)
        ? (a, b) => leadingNumber(a) - leadingNumber(b)
        : collator.compare;
      this.rows.sort((a, b) => direction * compare(a.cells[column], b.cells[column]));
    }
    this.showUpTo(FIRST_ROWS);
  }

  matches() {
    return this.rows.filter((row) => row.text.includes(this.query)).map((row) => row.cells);
  }

  showUpTo(limit) {
    const matches = this.matches();
    const shown = matches.slice(0, limit);
    this.limit = limit;
    this.body.replaceChildren(...shown.map(rowOf));
    this.more.hidden = shown.length === matches.length;
    const searched = this.query ? ` that match, among ${counted(this.rows.length)}` : "";
    this.root.querySelector("[role=status]").textContent = matches.length
      ? `Showing ${counted(shown.length)} of ${counted(matches.length)}${searched}.`
      : "No row matches.";
  }
}

const groups = new Listing("groups", [2, 3]);
const people = new Listing("people");
const download = byId("download");
let chosen = null;

/** A choice too large to be packed has no rows, but for those that the plan itself came with. */
async function rowsOf(radio, packed) {
  if (packed) return unpacked(packed).json();
  if (radio.defaultChecked) return { groups: groups.asWritten, people: people.asWritten };
  return { groups: [], people: [] };
}

async function choose(radio) {
  const standing = (chosen = byId(`standing-${radio.value}`));
  const { rows, csv, file } = standing.dataset;
  const lists = await rowsOf(radio, rows);
  const bytes = csv && (await unpacked(csv).arrayBuffer());
  if (chosen !== standing) return; // A later choice overtook this one.

  for (const each of document.querySelectorAll(".standing")) each.hidden = each !== standing;
  for (const mark of document.querySelectorAll("label.mark")) {
    mark.classList.toggle("chosen", mark.control === radio);
  }
  groups.fill(lists.groups);
  people.fill(lists.people);
  byId("tools").hidden = lists.groups.length === 0;
  URL.revokeObjectURL(download.href);
  download.hidden = !bytes;
  if (bytes) {
    download.href = URL.createObjectURL(new Blob([bytes], { type: "text/csv" }));
    download.download = file;
  }
}

/** A sheet for each group with a row that matches. A move is on those of both its groups. */
function sheetsByGroup() {
  const sheets = new Map();
  const sheet = (group) => {
    if (!sheets.has(group)) sheets.set(group, { changes: [], rows: [] });
    return sheets.get(group);
  };
  for (const { cells: [group, change, who] } of groups.rows) {
    sheet(group).changes.push(`${change}. People: ${who}.`);
  }
  for (const { cells: [person, group, change, target] } of people.rows) {
    const moves = change.startsWith("Move");
    sheet(group).rows.push([person, moves ? `leaves for ${target}` : target || change]);
    if (moves) sheet(target).rows.push([person, `joins from ${group}`]);
  }
  const lineOf = ([person, what]) => element("li", [element("b", [person]), ` ${what}`]);
  const wanted = new Set(groups.matches().map(([group]) => group));
  for (const [, group] of people.matches()) wanted.add(group);
  return [...wanted].sort(collator.compare).map((group) =>
    element("section", [
      element("h2", [group || "In any group"]),
      element("p", [sheet(group).changes.join(" ")]),
      element("ul", sheet(group).rows.map(lineOf)),
    ]),
  );
}

function printByGroup() {
  const title = element("h1", ["The changes, by group"]);
  const standing = [...chosen.querySelectorAll("p:not(.aside)")].map((p) => p.cloneNode(true));
  byId("sheets")?.remove();
  document.body.append(element("div", [title, ...standing, ...sheetsByGroup()], { id: "sheets" }));
  window.print();
}

let limitOnScreen = FIRST_ROWS;
window.onbeforeprint = () => {
  limitOnScreen = groups.limit;
  groups.showUpTo(Math.max(limitOnScreen, MOST_PRINTED_GROUPS));
};
window.onafterprint = () => {
  groups.showUpTo(limitOnScreen);
  byId("sheets")?.remove();
};

byId("print").onclick = printByGroup;
byId("search").oninput = ({ target }) => {
  for (const listing of [groups, people]) listing.search(target.value);
};
await choose(document.querySelector("[name=choice]:checked"));
for (const radio of document.getElementsByName("choice")) {
  radio.disabled = false;
  radio.onchange = () => choose(radio);
}
byId("hint").hidden = false;
document.body.classList.add("live");
