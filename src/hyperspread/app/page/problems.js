// Errors beside their fields, and the library's sentences with their cures as buttons.

import { correct, openOption } from "./corrections.js";
import { all, button, byId } from "./dom.js";

/** As if the user had typed it. */
function enter({ field, value }) {
  const input = byId(field);
  input.value = value;
  input.focus();
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

/** The nodes for a sentence that the server has cut into pieces. */
export function sentence(pieces) {
  return pieces.map((piece) => {
    if (piece.make) return button(piece.text, "cure", () => correct(piece.make));
    if (piece.open) return button(`${piece.text}…`, "cure", () => openOption(piece.open));
    if (piece.enter) return button(piece.text, "cure", () => enter(piece.enter));
    return piece.text;
  });
}

/** Shows each problem beside its field, and clears all that `owner` showed before. */
export function showProblems(owner, problems) {
  for (const shown of all(`.problem[data-owner=${owner}]`)) {
    shown.replaceChildren();
    delete shown.dataset.owner;
  }
  for (const { field, pieces } of problems) {
    const place = byId(`${field ?? owner}-problem`);
    if (!place) continue;
    place.replaceChildren(...sentence(pieces));
    place.dataset.owner = owner;
    place.closest("details")?.setAttribute("open", "");
  }
  for (const input of all("[aria-invalid]")) {
    input.setAttribute("aria-invalid", byId(`${input.id}-problem`).hasChildNodes());
  }
}
