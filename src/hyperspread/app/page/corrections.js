// Step 1: saying what a column is, how two files match, and anything else about reading.

import { all, button, byId, counted, make, refill } from "./dom.js";
import { changed, on, state } from "./state.js";
import { currentStep, reveal } from "./steps.js";

const entryOf = (option) => byId("option").querySelector(`[value=${option}]`);
const headingIn = (value) => value.slice(value.indexOf("=") + 1);

function replaces(newer, older) {
  if (newer.option !== older.option) return false;
  if (newer.option === "column") return headingIn(newer.value) === headingIn(older.value);
  return newer.value === older.value || !("repeats" in entryOf(newer.option).dataset);
}

export function correct(corrections) {
  const kept = state.corrections.filter((older) => !corrections.some((c) => replaces(c, older)));
  state.corrections = [...kept, ...corrections];
  // A button within a message is about to go, and the focus must not go with it.
  if (document.activeElement.matches(".cure")) reveal(byId("timetable-title"));
  changed("files");
}

function undo(correction) {
  state.corrections = state.corrections.filter((each) => each !== correction);
  changed("files");
}

/** Leads to the control for an option. Columns and matches have lists of their own. */
export function openOption(option) {
  if (option === "case_column") return reveal(byId("cases-person"));
  if (option === "first_day" && currentStep() === "disease") return reveal(byId("first-day"));
  const isOfColumns = ["column", "node_column", "group_column"].includes(option);
  const list = (isOfColumns && all("#tables select")[0]) || null;
  if (list) return reveal(list);
  if (option === "key" && !byId("match").hidden) return reveal(byId("match-its"));
  byId("option").value = option;
  showOption();
  reveal(byId("value").hidden ? byId("choice") : byId("value"));
}

function showOption() {
  const { example, choices } = entryOf(byId("option").value).dataset;
  const listed = Object.entries(JSON.parse(choices));
  byId("choice").replaceChildren(...listed.map(([value, text]) => new Option(text, value)));
  byId("choice").hidden = !listed.length;
  byId("value").hidden = byId("value").disabled = listed.length > 0;
  byId("value-label").textContent = example ? `Value, such as ${example}` : "Value";
}

function roleOf(heading, id) {
  const select = byId("roles").content.firstElementChild.cloneNode(true);
  const stated = () =>
    state.corrections.find((each) => each.option === "column" && headingIn(each.value) === heading);
  const role = stated()?.value.split("=")[0] ?? "";
  if (![...select.options].some((option) => option.value === role)) select.add(new Option(role));
  select.id = id;
  select.value = role;
  select.setAttribute("aria-label", `Read ${heading} as`);
  select.onchange = () => {
    if (select.value) correct([{ option: "column", value: `${select.value}=${heading}` }]);
    else undo(stated());
  };
  return select;
}

function tableOf(table, number) {
  const titles = ["Column", "Such as", "Read as"].map((title) => make("th", {}, title));
  const rows = table.columns.map(({ heading, examples }, place) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, heading),
      make("td", {}, examples.join(", ")),
      make("td", {}, roleOf(heading, `role-${number}-${place}`)),
    ),
  );
  return make(
    "table",
    { className: "columns" },
    make("caption", {}, `${table.name} `, make("small", {}, counted(table.rows, "row"))),
    make("thead", {}, make("tr", {}, ...titles)),
    make("tbody", {}, ...rows),
  );
}

function listColumns(select, tables, valueOf) {
  const chosen = select.value;
  const groupOf = (table) => {
    const options = table.columns.map(({ heading }) => new Option(heading, valueOf(table, heading)));
    return make("optgroup", { label: table.name }, ...options);
  };
  select.replaceChildren(...tables.map(groupOf));
  if ([...select.options].some((option) => option.value === chosen)) select.value = chosen;
}

function show() {
  const { tables = [], corrections = [] } = state.reading ?? {};
  refill(byId("tables"), tables.map(tableOf));
  byId("match").hidden = tables.length < 2;
  listColumns(byId("match-its"), tables, (table, heading) => `${table.name}:${heading}`);
  listColumns(byId("match-ours"), tables, (_, heading) => heading);
  const chip = (correction, number) => {
    const text = corrections[number] ?? `${correction.option}: ${correction.value}`;
    const remove = () => {
      undo(correction);
      byId("correct").firstElementChild.focus();
    };
    return make("li", {}, text, button("×", "remove", remove, `Undo: ${text}`));
  };
  byId("corrections").replaceChildren(...state.corrections.map(chip));
}

export function setUpCorrections() {
  byId("option").onchange = showOption;
  byId("state").onsubmit = (event) => {
    event.preventDefault();
    const control = byId("value").hidden ? byId("choice") : byId("value");
    correct([{ option: byId("option").value, value: control.value }]);
  };
  byId("match").onsubmit = (event) => {
    event.preventDefault();
    correct([{ option: "key", value: `${byId("match-its").value}=${byId("match-ours").value}` }]);
  };
  on("reading", show);
  showOption();
  show();
}
