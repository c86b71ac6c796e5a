// Step 1: having the files read, and showing what was found.

import { all, byId, counted, figure, make, say } from "./dom.js";
import { sentence } from "./problems.js";
import { FIRST_TIME, quickly } from "./server.js";
import { changed, hasSource, isRead, on, state, timetable } from "./state.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const SHADES = 5;
const MOST_HOURS_WITH_FIGURES = 14;
const WELCOME = [byId("timetable-title").textContent, byId("timetable-lead").textContent];

/** Whether what is shown was read from the files and corrections as they now stand. */
export const isCurrent = () => state.reading?.asked === JSON.stringify(timetable());

async function read() {
  if (!hasSource()) return changed("reading");
  const asked = timetable();
  const text = JSON.stringify(asked);
  if (state.reading) state.reading.asked = null;
  setBusy("Reading…");
  const job = await quickly("read", { timetable: asked }, (progress) => {
    if (progress.compiling) setBusy(FIRST_TIME);
  });
  if (job === null || !hasSource()) return;
  const fault = job.fault ?? job.problems?.[0].pieces;
  state.reading = { ...job, fault, asked: job.status === "done" ? text : null };
  setBusy("");
  changed("reading");
}

function setBusy(text) {
  say("reading-status", text);
  byId("found").setAttribute("aria-busy", text !== "");
  if (!state.reading) show();
}

function showWeek(week) {
  const most = Math.max(0, ...(week ?? []).flat());
  byId("week").hidden = !most;
  if (!most) return;
  const used = [...Array(24).keys()].filter((hour) => week.some((day) => day[hour] > 0));
  const hours = [...Array(24).keys()].slice(used[0], used.at(-1) + 1);
  const cell = (people) =>
    make("td", { className: `s${Math.ceil((SHADES * people) / most)}` }, people ? figure(people) : "");
  const rows = DAYS.map((name, day) => [name, week[day]])
    .filter(([, people], day) => day < 5 || people.some(Boolean))
    .map(([name, people]) =>
      make("tr", {}, make("th", { scope: "row" }, name), ...hours.map((hour) => cell(people[hour]))),
    );
  const titles = hours.map((hour) => make("th", { scope: "col" }, `${hour}:00`));
  const about = make("small", {}, "People in a group, on average, by hour of the day");
  byId("week").classList.toggle("dense", hours.length > MOST_HOURS_WITH_FIGURES);
  byId("week").replaceChildren(
    make("caption", {}, "Your week ", about),
    make("thead", {}, make("tr", {}, make("td"), ...titles)),
    make("tbody", {}, ...rows),
  );
}

function showHomes({ possible_homes: possible, home }) {
  const option = ({ condition, groups }) =>
    new Option(`${counted(groups, "group")}: ${condition.replace("=", " is ")}`, condition);
  byId("home").replaceChildren(new Option("No group is a home", ""), ...possible.map(option));
  byId("home").value = home;
  byId("home-field").hidden = !possible.length;
}

function showOverview(reading) {
  say("people", figure(reading.people));
  say("groups", figure(reading.groups));
  say("largest", figure(reading.largest[0].size));
  const row = ({ name, size, members }) =>
    make("tr", {}, ...[name, figure(size), members.join(", ")].map((text) => make("td", {}, text)));
  byId("listing").tBodies[0].replaceChildren(...reading.largest.map(row));
  say("hours", figure(reading.hours / reading.people));
  const kinds = reading.kinds.map(({ label, groups }) => `${label} (${figure(groups)})`);
  say("kinds", `Groups: ${kinds.join(" · ")}`);
  showWeek(reading.week);
  showHomes(reading);
  const items = (sentences) => sentences.map((pieces) => make("li", {}, ...sentence(pieces)));
  byId("guesses").hidden = !reading.guesses.length;
  byId("guesses").lastElementChild.replaceChildren(...items(reading.guesses));
  byId("notes").replaceChildren(...items(reading.notes));
}

function show() {
  const fault = hasSource() && state.reading?.fault;
  const [title, lead] = !hasSource()
    ? WELCOME
    : ["Is this your timetable?", "Every answer rests on it, so check what was read."];
  say("timetable-title", fault ? "That could not be read yet" : title);
  say("timetable-lead", fault ? "Correct it here, or put the file right and add it again." : lead);
  byId("fault").replaceChildren(...(fault ? sentence(fault) : []));
  for (const part of all("#overview, #members, #found .onward")) part.hidden = !isRead();
  byId("correct").hidden = !state.reading;
  if (fault && state.reading.tables?.length) byId("correct").open = true;
  if (!state.reading) byId("correct").open = false;
  if (isRead()) showOverview(state.reading);
}

export function setUpReading() {
  byId("home").onchange = () => {
    state.home = byId("home").value;
    changed("files");
  };
  on("files", read);
  on("reading", show);
  show();
  if (hasSource() && !isCurrent()) read();
}
