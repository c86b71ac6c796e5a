// Which step is shown. It is in the address, so the browser's Back and a reload both work.

import { all } from "./dom.js";
import { isRead, on, state } from "./state.js";

function isOpen(step) {
  if (step === "report") return state.result !== null;
  return step === "timetable" || isRead();
}

export function currentStep() {
  const step = location.hash.slice(1);
  const exists = all("[data-link]").some((link) => link.dataset.link === step);
  return exists && isOpen(step) ? step : "timetable";
}

function show() {
  const step = currentStep();
  if (location.hash !== `#${step}`) history.replaceState(null, "", `#${step}`);
  for (const part of all("[data-step]")) part.hidden = !part.dataset.step.split(" ").includes(step);
  for (const link of all("[data-link]")) {
    const own = link.dataset.link;
    if (isOpen(own)) link.href = `#${own}`;
    else link.removeAttribute("href");
    if (own === step) {
      link.setAttribute("aria-current", "step");
      document.title = `${link.lastElementChild.textContent} · hyperspread`;
    } else link.removeAttribute("aria-current");
  }
}

function arrive() {
  show();
  scrollTo(0, 0);
  document.querySelector(`section[data-step=${currentStep()}] h1`).focus({ preventScroll: true });
  dispatchEvent(new Event("stepped"));
}

export function goTo(step) {
  if (step === currentStep()) return;
  history.pushState(null, "", `#${step}`);
  arrive();
}

/** Shows a control, in whichever step it is, and gives it the focus. */
export function reveal(control) {
  goTo(control.closest("section").dataset.step);
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

export function setUpSteps() {
  addEventListener("hashchange", arrive);
  on("reading result", show);
  show();
}
