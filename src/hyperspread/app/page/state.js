// All that the user has entered. It is kept for this tab alone, so that a reload loses nothing.

import { all, byId, roundFigure } from "./dom.js";

const KEY = location.pathname;
// In milliseconds: how long an earlier page in this tab may take to let go of the tab's id.
const PATIENCE = performance.getEntriesByType("navigation")[0]?.type === "reload" ? 5000 : 500;
const BUDGET_SHARE = 0.04;

const newId = () => crypto.randomUUID().replaceAll("-", "");

export const state = {
  tab: newId(),
  example: false,
  files: [],
  corrections: [],
  home: null,
  disease: "flu",
  typed: {}, // Only the numbers that were changed.
  cases: null,
  fit: null,
  measures: all("[name=measures][checked]").map((box) => box.value),
  test_days: "Mon+Thu",
  goal: "budget",
  no_names: false,
  reading: null, // What the server made of the files.
  suggestedCases: null,
  job: null, // The long job that is running.
  result: null,
  ...JSON.parse(sessionStorage.getItem(KEY)),
};

const events = new EventTarget();

export function save() {
  sessionStorage.setItem(KEY, JSON.stringify(state));
}

/** Saves, and tells the other parts what has changed: "files", "reading", "form" or "result". */
export function changed(what) {
  save();
  events.dispatchEvent(new Event(what));
}

export function on(names, listener) {
  for (const name of names.split(" ")) events.addEventListener(name, () => listener());
}

/** A duplicated tab starts with a copy of the state. It finds the id taken, and gets its own. */
export async function claimTab() {
  const hold = (options) =>
    new Promise((held, refused) => {
      const forGood = () => new Promise(() => held());
      navigator.locks.request(state.tab, options, forGood).catch(refused);
    });
  try {
    await hold({ signal: AbortSignal.timeout(PATIENCE) });
  } catch {
    state.tab = newId();
    state.job = null;
    await hold({});
  }
  save();
}

export const hasSource = () => state.example || state.files.length > 0;
export const isRead = () => Boolean(hasSource() && state.reading && !state.reading.fault);

export const diseaseFigures = () =>
  JSON.parse(document.querySelector(`[name=disease][value=${state.disease}]`).dataset.figures);

/** Each disease remembers its own changes. */
export const keyOf = (name) => (name in diseaseFigures() ? `${state.disease} ${name}` : name);

/** As typed; or else the default that suits the disease and the timetable. */
export function numberOf(name) {
  const suited = { ...diseaseFigures(), ...state.reading?.defaults };
  suited.max_cases = state.suggestedCases;
  if (name === "budget" && isRead()) suited.budget = roundFigure(BUDGET_SHARE * worthOfWeek());
  return String(state.typed[keyOf(name)] ?? suited[name] ?? byId(name).dataset.default);
}

/** What it would cost if everyone missed a whole week. */
export const worthOfWeek = () => state.reading.hours * Number(numberOf("hour_price"));

export function timetable() {
  const files = state.files.map(({ id, use }) => ({ id, use }));
  return { files, corrections: state.corrections, home: state.home };
}

/** The numbers that a fit takes the place of. */
export const FITTED = ["r0", "first_cases", "outside"];

const numbersOf = (names) => Object.fromEntries(names.map((name) => [name, numberOf(name)]));

/** All that a fit rests on. */
export function fitForm() {
  const { name, ...cases } = state.cases;
  const names = all("[data-step=disease] [data-default]").map((input) => input.id);
  const numbers = numbersOf(names.filter((each) => ![...FITTED, "weeks"].includes(each)));
  return { timetable: timetable(), disease: state.disease, numbers, cases };
}

export const isFitCurrent = () =>
  Boolean(state.cases) && state.fit?.asked === JSON.stringify(fitForm());

/** A fit that has only rough ranges would give a curve that looks surer than it is. */
export const isFitted = () => isFitCurrent() && state.fit.has_estimate === true;

/** What the server is sent. The goal is left out for work that does not depend on it. */
export function form({ withGoal = false } = {}) {
  const unused = [...all("[name=goal]").map((radio) => radio.value), ...(isFitted() ? FITTED : [])];
  const names = all("[data-default]")
    .map((input) => input.id)
    .filter((name) => !unused.includes(name) || (withGoal && name === state.goal));
  return {
    timetable: timetable(),
    disease: state.disease,
    numbers: numbersOf(names),
    fitted: isFitted() ? state.fit.id : null,
    measures: state.measures,
    test_days: state.test_days,
    ...(withGoal && { goal: state.goal, no_names: state.no_names }),
  };
}
