// A job that takes a while. It shows its progress, can be cancelled, and goes on through a reload.

import { all, byId, say } from "./dom.js";
import { showProblems } from "./problems.js";
import { cancel, failure, FIRST_TIME, follow, start } from "./server.js";
import { on, save, state } from "./state.js";
import { reveal } from "./steps.js";

const USUAL = "This usually takes a minute or two. You can look at the other steps meanwhile.";

/**
 * Sets up the button with the id `kind`, and the parts whose ids begin with it.
 * `formOf` gives what to send, and `onDone` gets the outcome and the job.
 */
export function setUpLongJob(kind, formOf, onDone) {
  const starter = byId(kind);
  const part = (name) => byId(`${kind}-${name}`);

  function showRunning(isRunning) {
    const hadFocus = [starter, part("cancel")].includes(document.activeElement);
    part("progress").hidden = !isRunning;
    starter.hidden = isRunning;
    if (hadFocus) (isRunning ? part("cancel") : starter).focus();
  }

  function showProgress({ stage = 0, seconds = 0, compiling = false }) {
    all("li", part("stages")).forEach((item, number) => {
      item.classList.toggle("done", number < stage);
      if (number === stage) item.setAttribute("aria-current", "step");
      else item.removeAttribute("aria-current");
    });
    const whole = Math.floor(seconds);
    say(`${kind}-clock`, `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`);
    say(`${kind}-note`, compiling ? FIRST_TIME : USUAL);
  }

  function finish(outcome, job) {
    if (state.job === job) state.job = null;
    save();
    showRunning(false);
    if (outcome.status === "done") return onDone(outcome, job);
    if (outcome.status === "cancelled") say(`${kind}-status`, "Cancelled. All that you entered is kept.");
    showProblems(kind, outcome.problems ?? []);
    const field = outcome.problems?.[0].field;
    if (field) reveal(byId(field));
  }

  async function watch(job) {
    showProgress({});
    showRunning(true);
    finish(await follow(job.id, () => true, showProgress), job);
  }

  let isStarting = false;
  starter.onclick = async () => {
    if (isStarting) return;
    isStarting = true;
    say(`${kind}-status`, "");
    showProblems(kind, []);
    const form = formOf();
    try {
      state.job = { kind, id: await start(kind, form), asked: JSON.stringify(form) };
      save();
      watch(state.job);
    } catch (error) {
      finish(failure(error));
    }
    isStarting = false;
  };
  // If that fails, following the job fails too, and says why.
  part("cancel").onclick = () => cancel(state.job.id).catch(() => {});
  on("form files", () => showProblems(kind, []));
  if (state.job?.kind === kind) watch(state.job);
}
