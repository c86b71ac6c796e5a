// Step 2: a list of cases, and the fit that then takes the place of some figures.

import { correct } from "./corrections.js";
import { all, byId, make, say } from "./dom.js";
import { send } from "./files.js";
import { setUpLongJob } from "./long-job.js";
import { sentence, showProblems } from "./problems.js";
import { cancel } from "./server.js";
import { changed, FITTED, fitForm, isFitCurrent, isFitted, on, state } from "./state.js";
import { currentStep } from "./steps.js";

const OUTDATED =
  "You have changed something that the fit rested on, so the figures above are used instead.";

function take(list) {
  if (state.job?.kind === "fit") cancel(state.job.id).catch(() => {});
  state.cases = list && { ...list, stayed_home: list.id !== null, person: "", onset: "" };
  state.fit = null;
  changed("form");
  byId(list ? "cases-stayed_home" : "cases-choose").focus();
}

async function add(file) {
  byId("cases").open = true;
  try {
    take(await send(file));
  } catch (error) {
    showProblems("fit", [{ field: null, pieces: [{ text: error.message }] }]);
  }
}

function answerOf(fit) {
  const paragraph = (className) => (pieces) => make("p", { className }, ...sentence(pieces));
  if (fit.fault) return isFitCurrent() ? [paragraph("notice bad")(fit.fault)] : [];
  if (!isFitCurrent()) return [paragraph("notice")([{ text: OUTDATED }])];
  const [headline, ...others] = fit.sentences;
  const link = { href: `jobs/${fit.id}/report.html`, target: "_blank", rel: "noopener" };
  return [
    paragraph("headline")(headline),
    make("p", { className: "hint" }, ...others.flatMap((pieces) => [...sentence(pieces), " "])),
    ...fit.warnings.map(paragraph("notice")),
    ...(isFitted() ? [] : [make("p", {}, "So the curve and the plan use the figures above.")]),
    make("p", {}, make("a", link, "See how well it fits")),
  ];
}

/** A list with dates needs it, if the timetable has none. It is a correction of step 1. */
function showFirstDay() {
  const stated = state.corrections.find((each) => each.option === "first_day");
  const isAskedFor = state.fit?.fault?.some((piece) => piece.open === "first_day");
  byId("first-day-field").hidden = !stated && !isAskedFor;
  if (document.activeElement !== byId("first-day")) byId("first-day").value = stated?.value ?? "";
}

let shown;

function show() {
  const { cases, fit } = state;
  byId("cases-none").hidden = Boolean(cases);
  byId("cases-example").hidden = !state.example;
  byId("cases-some").hidden = !cases;
  byId("fit-actions").hidden = !cases || (isFitCurrent() && !fit.fault);
  for (const name of FITTED) byId(name).closest(".field").hidden = isFitted();
  if (cases) {
    say("cases-name", cases.name);
    byId("cases-stayed_home").checked = cases.stayed_home;
  }
  showFirstDay();
  const now = JSON.stringify([fit?.id, isFitCurrent()]);
  if (now === shown) return;
  shown = now;
  byId("fit-answer").replaceChildren(...(fit ? answerOf(fit) : []));
  const headings = fit?.headings ?? [];
  byId("cases-columns").hidden = !headings.length;
  for (const role of ["person", "onset"]) {
    const select = byId(`cases-${role}`);
    select.replaceChildren(new Option("Automatic", ""), ...headings.map((h) => new Option(h, h)));
    select.value = cases?.[role] ?? "";
  }
}

function onDone(outcome, { id, asked }) {
  if (!state.cases) return;
  const hadFocus = document.activeElement === byId("fit");
  state.fit = { ...outcome, id, asked };
  changed("form");
  if (hadFocus) byId("fit-answer").querySelector("a")?.focus();
}

export function setUpCases() {
  const picker = byId("cases-picker");
  byId("cases-choose").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files.length) add(picker.files[0]);
    picker.value = "";
  };
  addEventListener("drop", ({ dataTransfer: { files } }) => {
    if (files.length && currentStep() === "disease") add(files[0]);
  });
  byId("cases-example").onclick = () => take({ id: null, name: "The example’s made-up cases" });
  byId("cases-remove").onclick = () => take(null);
  for (const control of all("#cases-stayed_home, #cases-columns select")) {
    control.onchange = () => {
      const value = control.type === "checkbox" ? control.checked : control.value;
      state.cases[control.id.replace("cases-", "")] = value;
      changed("form");
    };
  }
  byId("first-day").onchange = ({ target }) => {
    // A year that is half typed is out of range.
    if (target.value && target.validity.valid) correct([{ option: "first_day", value: target.value }]);
  };
  setUpLongJob("fit", fitForm, onDone);
  on("form reading", show);
  byId("cases").open = Boolean(state.cases);
  show();
}
