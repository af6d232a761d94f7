// @ts-check
"use strict";

/** @typedef {{role: string, name: string, type: string, facts: string, qos: string[]}} Endpoint */
/** @typedef {{name: string, facts: string[], endpoints: Endpoint[], parameters: string[], faults: number[]}} Details */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const svg = /** @type {SVGSVGElement} */ (document.querySelector("#canvas svg"));
/** @type {Details[]} */
const details = JSON.parse(byId("details").textContent ?? "[]");
const view = svg.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };

/** Strings become text, never markup. @param {string} tag @param {(Node | string)[]} children */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {string[]} items */
const list = (items) => element("ul", ...items.map((item) => element("li", item)));

/** @param {number} index */
function faultLink(index) {
  const link = element("a", byId(`fault-${index}`).querySelector("summary")?.textContent ?? "");
  link.setAttribute("href", `#fault-${index}`);
  link.addEventListener("click", () => byId(`fault-${index}`).setAttribute("open", ""));
  return element("p", link);
}

/** @param {Endpoint} end */
function endpointRow(end) {
  const facts = [element("small", end.type), element("small", end.facts)];
  return element("details", element("summary", `${end.role} `, element("b", end.name), ...facts), list(end.qos));
}

/** @param {string} vertex */
function choose(vertex) {
  const chosen = details[Number(vertex)];
  const parameters = chosen.parameters.length ? [element("h3", "Parameters"), list(chosen.parameters)] : [];
  byId("panel").replaceChildren(
    element("h2", chosen.name),
    element("p", chosen.facts.join(", ")),
    ...chosen.faults.map(faultLink),
    ...chosen.endpoints.map(endpointRow),
    ...parameters,
  );
  for (const part of svg.querySelectorAll(".vertex, .edge")) {
    const ends = ["vertex", "from", "to"].map((key) => part.getAttribute(`data-${key}`));
    part.classList.toggle("chosen", ends.includes(vertex));
  }
}

/** @param {MouseEvent} event */
const pointOf = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM()?.inverse());

/** @param {number} factor @param {{x: number, y: number}} around */
function zoom(factor, around = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const width = Math.min(Math.max(view.width / factor, 100), whole.width * 4);
  const scale = width / view.width;
  const corner = { x: around.x - (around.x - view.x) * scale, y: around.y - (around.y - view.y) * scale };
  Object.assign(view, corner, { width, height: view.height * scale });
}

/** @type {DOMPoint | null} */
let grabbed = null;
svg.addEventListener("pointerdown", (event) => (grabbed = pointOf(event)));
window.addEventListener("pointerup", () => (grabbed = null));
window.addEventListener("pointermove", (event) => {
  if (!grabbed) return;
  const now = pointOf(event);
  Object.assign(view, { x: view.x + grabbed.x - now.x, y: view.y + grabbed.y - now.y });
});
svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointOf(event));
});
for (const vertex of svg.querySelectorAll(".vertex")) {
  const show = () => choose(vertex.getAttribute("data-vertex") ?? "");
  vertex.setAttribute("tabindex", "0");
  vertex.addEventListener("click", show);
  vertex.addEventListener("keydown", (event) => /** @type {KeyboardEvent} */ (event).key === "Enter" && show());
}
byId("zoom-in").addEventListener("click", () => zoom(1.4));
byId("zoom-out").addEventListener("click", () => zoom(1 / 1.4));
byId("fit").addEventListener("click", () => Object.assign(view, whole));
