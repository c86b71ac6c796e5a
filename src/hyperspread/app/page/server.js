// Talking to the server. Every address is relative, and so has the token.

import { say } from "./dom.js";
import { state } from "./state.js";

const GONE = "The app is not answering. If it was stopped, start it again and open its new address.";

export const FIRST_TIME =
  "Preparing the simulator for this computer. That takes about a minute, and happens only the " +
  "first time. You can go on filling in the steps.";

async function ask(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    say("offline", GONE);
    throw new Error(GONE);
  }
  say("offline", "");
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export const upload = (file) =>
  ask(`uploads?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });

export const cancel = (id) => ask(`jobs/${id}`, { method: "DELETE" });

export const failure = (error) => ({
  status: "failed",
  problems: [{ field: null, pieces: [{ text: error.message }] }],
});

let sending = Promise.resolve();

/** Gives the job's id. Jobs are sent one by one, since the last to arrive cancels the others. */
export function start(kind, form) {
  const body = JSON.stringify({ kind, tab: state.tab, form });
  const sent = sending.then(() => ask("jobs", { method: "POST", body }));
  sending = sent.catch(() => {});
  return sent.then((job) => job.id);
}

/** Gives the job's outcome, or null as soon as it is no longer wanted. */
export async function follow(id, isWanted, onProgress) {
  while (isWanted()) {
    const job = await ask(`jobs/${id}`).catch(failure);
    if (!isWanted()) break;
    if (job.status !== "running") return job;
    onProgress(job);
  }
  return null;
}

let latest = 0;

/** A quick job. It gives null if another has been asked for since. */
export async function quickly(kind, form, onProgress = () => {}) {
  const number = ++latest;
  const isWanted = () => number === latest;
  try {
    return await follow(await start(kind, form), isWanted, onProgress);
  } catch (error) {
    return isWanted() ? failure(error) : null;
  }
}
