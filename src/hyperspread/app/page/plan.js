// Steps 4 and 5: making the plan, and handing it on.

import { all, byId, say } from "./dom.js";
import { setUpLongJob } from "./long-job.js";
import { changed, form, on, state } from "./state.js";
import { currentStep, goTo } from "./steps.js";

const TITLES = {
  met: "Your plan is ready",
  safe: "Your goal is met with no change",
  unreachable: "No plan was found that meets your goal",
};

const question = () => form({ withGoal: true });

function show() {
  const { result } = state;
  // A hidden frame would lay the report out for no width, so it waits until it is shown.
  if (!result || currentStep() !== "report") return;
  const naming = result.no_names
    ? "The report names nobody, but the folder’s other files do."
    : "The report names people. You can leave them out in step 4.";
  say("report-title", TITLES[result.verdict]);
  say("report-lead", `Prices are by the week. ${naming}`);
  byId("outdated").hidden = result.asked === JSON.stringify(question());
  for (const link of all("[data-file]")) link.href = `jobs/${result.id}/${link.dataset.file}`;
  const frame = byId("report-frame");
  const address = `jobs/${result.id}/report.html`;
  if (frame.getAttribute("src") !== address) frame.src = address;
}

function onDone({ verdict, no_names }, { id, asked }) {
  state.result = { id, asked, verdict, no_names };
  changed("result");
  if (currentStep() === "goal") goTo("report");
}

export function setUpPlan() {
  setUpLongJob("plan", question, onDone);
  on("result", show);
  addEventListener("stepped", show);
  show();
}
