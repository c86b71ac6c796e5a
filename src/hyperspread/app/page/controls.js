// Steps 2 to 4: keeping the fields and the state alike.

import { all, byId, figure, say } from "./dom.js";
import { changed, diseaseFigures, isRead, keyOf, numberOf, on, state, worthOfWeek } from "./state.js";

const HIGHEST_R0 = 20;

export function showControls() {
  // The slider reaches well past the usual figure, and no further, so that it stays fine.
  byId("r0-slider").max = Math.min(Math.ceil(2.5 * diseaseFigures().r0), HIGHEST_R0);
  for (const input of all("[data-number]")) {
    const value = numberOf(input.dataset.number);
    // Setting a field that is being typed in would move the caret, and swallow a decimal point.
    if (input.value !== value) input.value = value;
  }
  for (const radio of all("[type=radio]")) radio.checked = state[radio.name] === radio.value;
  for (const box of all("[name=measures]")) box.checked = state.measures.includes(box.value);
  all("[name=no_names]")[0].checked = state.no_names;
  byId("test_days").value = state.test_days;
  const share = isRead() ? (100 * Number(numberOf("budget"))) / worthOfWeek() : NaN;
  const isKnown = Number.isFinite(share);
  say("budget-share", isKnown ? `That is as much as losing ${figure(share)}% of all hours.` : "");
}

function take({ target }) {
  if (target.dataset.number) state.typed[keyOf(target.dataset.number)] = target.value;
  else if (target.name === "measures") {
    state.measures = all("[name=measures]:checked").map((box) => box.value);
  } else if (target.name) state[target.name] = target.type === "checkbox" ? target.checked : target.value;
  else return;
  changed("form");
}

export function setUpControls() {
  document.querySelector(".split").addEventListener("input", take);
  on("form reading", showControls);
  showControls();
}
