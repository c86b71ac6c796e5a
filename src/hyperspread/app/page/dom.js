// Making elements and wording numbers. Text is only ever set as text, and never parsed as HTML.

export const byId = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** An element with these properties, and with children that are elements or plain text. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function button(text, className, onclick, label) {
  const element = make("button", { type: "button", className, onclick }, text);
  if (label) element.setAttribute("aria-label", label);
  return element;
}

/** Sets text only if it differs, so that a screen reader does not say it again. */
export function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/** Replaces an element's children. If one had the focus, it goes to the new one with that id. */
export function refill(element, children) {
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...children);
  if (focused) byId(focused)?.focus();
}

/** Whole, unless it is small. */
export const figure = (value) =>
  value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 10 ? 1 : 0 });

export const counted = (count, one, several = `${one}s`) =>
  `${figure(count)} ${figure(count) === "1" ? one : several}`;

/** To two significant digits, for a default. */
export const roundFigure = (value) => Number(value.toPrecision(2));
