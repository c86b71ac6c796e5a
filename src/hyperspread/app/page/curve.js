// Drawing the cases so far against the week of term.

import { figure } from "./dom.js";

const MARGIN = { top: 26, right: 10, bottom: 38, left: 42 };

function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.textContent = text;
  return set(element, attributes);
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** From 0 in round steps, at most `count` of them, to `most` or the first beyond it. */
function ticks(most, count) {
  const unit = 10 ** Math.floor(Math.log10(most / count));
  const step = Math.max(1, [1, 2, 5, 10].find((m) => m * unit * count >= most) * unit);
  return Array.from({ length: Math.ceil(most / step) + 1 }, (_, number) => number * step);
}

/** The shapes of a curve last, so that it glides when it changes. */
function shapesOf(svg, name) {
  if (!svg.querySelector(`.${name}`)) {
    const parts = [shape("path", { class: "area" }), shape("path", { class: "stroke" })];
    svg.appendChild(shape("g", { class: name })).append(...parts, shape("circle", { r: 6 }));
  }
  return svg.querySelector(`.${name}`).children;
}

/** `curves` has, under the name of its style, the cases on each of the `days`. */
export function drawCurves(svg, days, curves) {
  const { width, height } = svg.getBoundingClientRect();
  if (!width) return;
  const levels = ticks(Math.max(1, ...Object.values(curves).flat()), 5);
  const right = width - MARGIN.right;
  const bottom = height - MARGIN.bottom;
  const x = (day) => MARGIN.left + ((right - MARGIN.left) * day) / days.at(-1);
  const y = (cases) => bottom - ((bottom - MARGIN.top) * cases) / levels.at(-1);
  const label = (text, left, top, anchor) =>
    shape("text", { x: left, y: top, "text-anchor": anchor }, text);

  const axes = shape("g", { class: "axes" });
  for (const level of levels) {
    axes.append(shape("line", { x1: MARGIN.left, x2: right, y1: y(level), y2: y(level) }));
    axes.append(label(figure(level), MARGIN.left - 7, y(level) + 4, "end"));
  }
  for (const week of ticks(days.at(-1) / 7, 8).filter((week) => 7 * week <= days.at(-1))) {
    axes.append(label(String(week), x(7 * week), bottom + 18, "middle"));
  }
  axes.append(label(days[0] ? "Cases from now on" : "Cases so far", 0, 11, "start"));
  axes.append(label("Weeks", (MARGIN.left + right) / 2, height - 3, "middle"));
  svg.querySelector(".axes")?.remove();
  svg.prepend(axes);

  for (const [name, cases] of Object.entries(curves)) {
    const [area, stroke, end] = shapesOf(svg, name);
    const line = `M${days.map((day, k) => `${x(day).toFixed(1)} ${y(cases[k]).toFixed(1)}`).join("L")}`;
    set(stroke, { d: line });
    set(area, { d: `${line}V${bottom}H${x(days[0])}Z` });
    set(end, { cx: right, cy: y(cases.at(-1)) });
  }
}
