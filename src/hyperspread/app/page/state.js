// All that the user has entered. It is kept for this tab alone, so that a reload loses nothing.

import { all, byId, roundFigure } from "./dom.js";

const KEY = location.pathname;
const PATIENCE = 500; // In milliseconds: how long the page before a reload may take to let go.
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

/** What the server is sent. The goal is left out for work that does not depend on it. */
export function form({ withGoal = false } = {}) {
  const goals = all("[name=goal]").map((radio) => radio.value);
  const names = all("[data-default]")
    .map((input) => input.id)
    .filter((name) => !goals.includes(name) || (withGoal && name === state.goal));
  return {
    timetable: timetable(),
    disease: state.disease,
    numbers: Object.fromEntries(names.map((name) => [name, numberOf(name)])),
    measures: state.measures,
    test_days: state.test_days,
    ...(withGoal && { goal: state.goal, no_names: state.no_names }),
  };
}
