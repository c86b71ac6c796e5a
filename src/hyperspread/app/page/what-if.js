// The panel beside steps 2 to 4, which answers each change to the form.

import { showControls } from "./controls.js";
import { drawCurves } from "./curve.js";
import { button, byId, counted, figure, make, roundFigure, say } from "./dom.js";
import { sentence, showProblems } from "./problems.js";
import { isCurrent } from "./reading.js";
import { FIRST_TIME, quickly } from "./server.js";
import { form, isRead, on, save, state } from "./state.js";
import { currentStep, reveal } from "./steps.js";

const PAUSE = 60; // In milliseconds, after a key or a move of the slider.
const panel = byId("what-if");

let asked = null;
let answer = null;
let timer;

async function ask() {
  if (!isRead() || !isCurrent()) return;
  const question = form();
  if (JSON.stringify(question) === asked) return;
  asked = JSON.stringify(question);
  panel.setAttribute("aria-busy", true);
  if (!answer) wait("Simulating the term…");
  const job = await quickly("what-if", question, ({ compiling }) => compiling && wait(FIRST_TIME));
  if (job === null) return;
  panel.setAttribute("aria-busy", false);
  showProblems("what-if", job.problems ?? []);
  answer = job.status === "done" ? job : null;
  if (answer) {
    cover();
    suggestGoal();
    show();
  } else explain(job.problems?.[0]);
}

/** Shows these in place of the figures, which must never be those of another form. */
function cover(...nodes) {
  byId("veil").replaceChildren(...nodes);
  panel.classList.toggle("stale", nodes.length > 0);
  say("ticker", "");
}

function wait(text) {
  if (byId("veil").textContent !== text) cover(make("p", { className: "working" }, text));
}

function explain(problem) {
  const control = problem?.field && byId(problem.field);
  if (control) {
    const text = make("p", {}, "One entry needs your attention before the curve can be drawn.");
    return cover(text, button("Show me", "", () => reveal(control)));
  }
  const again = () => {
    asked = null;
    ask();
  };
  cover(make("p", {}, ...sentence(problem?.pieces ?? [])), button("Try again", "", again));
}

/** Most of the way to what all the measures together give, so that it is within reach. */
function suggestGoal() {
  const { before, after = before } = answer;
  state.suggestedCases = Math.ceil(roundFigure(after.cases + (before.cases - after.cases) / 4));
  save();
  showControls();
}

function show() {
  if (!answer) return;
  const { before, days, runs } = answer;
  const after = currentStep() === "disease" ? undefined : answer.after;
  const disease = document.querySelector("[name=disease]:checked + span strong").textContent;
  const start = days[0] ? ", from where your list ends" : "";
  say("what-if-subject", `${disease} among ${counted(state.reading.people, "person", "people")}${start}`);
  panel.classList.toggle("compared", Boolean(after));
  for (const [name, outlook] of Object.entries({ before, ...(after && { after }) })) {
    say(`cases-${name}`, counted(outlook.cases, "case"));
    say(`range-${name}`, `${figure(outlook.low)} to ${figure(outlook.high)} in 9 terms of 10`);
  }
  if (after) {
    const avoided = Math.floor((100 * (before.cases - after.cases)) / before.cases);
    say("avoided", avoided > 0 ? `${avoided}%` : "none");
    say("missed", figure(after.hours));
    say("tests", figure(after.tests));
    say("cost", figure(after.cost));
  }
  const scope = after ? " Here each measure is for everyone; a plan can aim them, and cost less." : "";
  say("what-if-note", `Averages of ${runs} simulated terms: a model, not a forecast.${scope}`);
  const ticked = after ? ` → ${figure(after.cases)} with your measures` : " if nothing is done";
  say("ticker", `${counted(before.cases, "case")}${ticked}`);
  drawCurves(byId("curve"), days, { before: before.curve, ...(after && { after: after.curve }) });
}

export function setUpWhatIf() {
  on("form", () => {
    clearTimeout(timer);
    timer = setTimeout(ask, PAUSE);
  });
  on("files", () => {
    asked = answer = null;
    wait("Reading…");
  });
  on("reading", ask); // At once, so that the answer is there before the user is.
  addEventListener("stepped", show);
  new ResizeObserver(show).observe(byId("curve").parentElement);
  ask();
}
