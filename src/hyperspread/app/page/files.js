// Step 1: adding and removing files, and saying what each is for.

import { button, byId, make, refill, say } from "./dom.js";
import { upload } from "./server.js";
import { changed, hasSource, on, state } from "./state.js";
import { currentStep, goTo } from "./steps.js";

/** Gives the upload's id and name, or throws an error that names the file. */
export async function send(file) {
  const most = Number(byId("picker").dataset.mostBytes);
  try {
    if (file.size > most) {
      throw new Error(`It is over the limit of ${most / 1e6} MB a file. Zip it, or use the command line.`);
    }
    // A folder that was dropped fails here, and would otherwise look like a server that has gone.
    await file.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error("It cannot be opened. If it is a folder, drop the files that are in it.");
    });
    return await upload(file);
  } catch (error) {
    throw new Error(`${file.name}: ${error.message}`);
  }
}

function startAfresh() {
  Object.assign(state, { example: false, corrections: [], home: null, reading: null });
  Object.assign(state, { cases: null, fit: null });
}

async function add(files) {
  const faults = [];
  const added = [];
  for (const file of files) {
    await send(file).then((sent) => added.push(sent), (error) => faults.push(error.message));
  }
  say("files-problem", faults.join("\n"));
  if (!added.length) return;
  if (state.example) startAfresh();
  for (const { id, name } of added) {
    const earlier = state.files.find((each) => each.name === name); // It has been put right.
    if (earlier) earlier.id = id;
    else state.files.push({ id, name, use: "auto" });
  }
  changed("files");
}

function remove(file) {
  state.files = state.files.filter((each) => each !== file);
  if (!state.files.length) startAfresh();
  state.home = null;
  changed("files");
  byId("choose").focus();
}

function useOf(file, number) {
  const select = byId("uses").content.firstElementChild.cloneNode(true);
  select.id = `use-${number}`;
  select.value = file.use;
  select.setAttribute("aria-label", `Use as, for ${file.name}`);
  select.onchange = () => {
    file.use = select.value;
    changed("files");
  };
  return make("label", { className: "hint" }, "Use as", select);
}

function show() {
  const files = state.example ? [{ name: "The example college" }] : state.files;
  const row = (file, number) =>
    make(
      "li",
      { className: "card" },
      make("strong", {}, file.name),
      button("×", "remove", () => remove(file), `Remove ${file.name}`),
      files.length > 1 ? useOf(file, number) : "",
    );
  refill(byId("files"), files.map(row));
  document.body.classList.toggle("begun", hasSource());
  byId("sample").hidden = hasSource();
  byId("found").hidden = !hasSource();
}

export function setUpFiles() {
  const picker = byId("picker");
  byId("choose").onclick = () => picker.click();
  picker.onchange = () => {
    add([...picker.files]);
    picker.value = ""; // So that the same file can be chosen again.
  };
  byId("example").onclick = () => {
    state.example = true;
    say("files-problem", "");
    changed("files");
    byId("timetable-title").focus();
  };
  // Anywhere on the page, or a near miss would make the browser leave for the file.
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (currentStep() === "disease") return; // There it is a list of cases.
    goTo("timetable");
    add([...event.dataTransfer.files]);
  });
  on("files", show);
  show();
}
