// Pans and zooms the picture, and fills the side panel with the details of the chosen vertex.
// @ts-check
"use strict";

/** @typedef {{role: string, name: string, type: string, facts: string, qos: string[]}} Endpoint */
/** @typedef {{name: string, facts: string[], endpoints: Endpoint[], parameters: string[], faults: number[]}} Details */

const WHEEL_ZOOM = 1.2;
const BUTTON_ZOOM = 1.4;
const MIN_VIEW_WIDTH = 100;
const MAX_ZOOM_OUT = 4;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const svg = /** @type {SVGSVGElement} */ (document.querySelector("#canvas svg"));
const view = svg.viewBox.baseVal;
const wholePicture = { x: view.x, y: view.y, width: view.width, height: view.height };

/** @type {Details[]} */
const detailsOfVertices = JSON.parse(byId("details").textContent ?? "[]");

// The side panel

/**
 * Strings among the children become text, never markup.
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const parent = document.createElement(tag);
  parent.append(...children);
  return parent;
}

/** @param {string[]} items */
function list(items) {
  return element("ul", ...items.map((item) => element("li", item)));
}

/**
 * A link that opens a diagnostic further down the page.
 * @param {number} index
 */
function faultLink(index) {
  const diagnostic = byId(`fault-${index}`);
  const link = element("a", diagnostic.querySelector("summary")?.textContent ?? "");
  link.setAttribute("href", `#fault-${index}`);
  link.addEventListener("click", () => diagnostic.setAttribute("open", ""));
  return element("p", link);
}

/** @param {Endpoint} endpoint */
function endpointRow(endpoint) {
  const summary = element(
    "summary",
    `${endpoint.role} `,
    element("b", endpoint.name),
    element("small", endpoint.type),
    element("small", endpoint.facts),
  );
  return element("details", summary, list(endpoint.qos));
}

/** @param {Details} details */
function showDetails(details) {
  const panel = byId("panel");
  panel.replaceChildren(
    element("h2", details.name),
    element("p", details.facts.join(", ")),
    ...details.faults.map(faultLink),
    ...details.endpoints.map(endpointRow),
  );

  if (details.parameters.length > 0) {
    panel.append(element("h3", "Parameters"), list(details.parameters));
  }
}

/**
 * Shows the details of a vertex, and highlights it and its edges.
 * @param {string} index
 */
function chooseVertex(index) {
  showDetails(detailsOfVertices[Number(index)]);

  for (const part of svg.querySelectorAll(".vertex, .edge")) {
    const vertices = ["data-vertex", "data-from", "data-to"].map((name) => part.getAttribute(name));
    part.classList.toggle("chosen", vertices.includes(index));
  }
}

for (const vertex of svg.querySelectorAll(".vertex")) {
  const index = vertex.getAttribute("data-vertex") ?? "";
  vertex.setAttribute("tabindex", "0");
  vertex.addEventListener("click", () => chooseVertex(index));
  vertex.addEventListener("keydown", (event) => {
    if (/** @type {KeyboardEvent} */ (event).key === "Enter") chooseVertex(index);
  });
}

// Panning and zooming

/**
 * Where the pointer is, in the picture's coordinates.
 * @param {MouseEvent} event
 */
function pointerPosition(event) {
  const screenToPicture = svg.getScreenCTM()?.inverse();
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(screenToPicture);
}

/**
 * @param {number} factor Above 1, it zooms in.
 * @param {{x: number, y: number}} anchor The point that stays where it is.
 */
function zoom(factor, anchor = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const maxWidth = wholePicture.width * MAX_ZOOM_OUT;
  const width = Math.min(Math.max(view.width / factor, MIN_VIEW_WIDTH), maxWidth);
  const scale = width / view.width;

  view.x = anchor.x - (anchor.x - view.x) * scale;
  view.y = anchor.y - (anchor.y - view.y) * scale;
  view.width = width;
  view.height *= scale;
}

/**
 * During a drag, the point of the picture that is kept under the pointer.
 * @type {DOMPoint | null}
 */
let draggedPoint = null;

svg.addEventListener("pointerdown", (event) => {
  draggedPoint = pointerPosition(event);
});
window.addEventListener("pointerup", () => {
  draggedPoint = null;
});
window.addEventListener("pointermove", (event) => {
  if (!draggedPoint) return;
  const pointer = pointerPosition(event);
  view.x += draggedPoint.x - pointer.x;
  view.y += draggedPoint.y - pointer.y;
});

svg.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, pointerPosition(event));
});
byId("zoom-in").addEventListener("click", () => zoom(BUTTON_ZOOM));
byId("zoom-out").addEventListener("click", () => zoom(1 / BUTTON_ZOOM));
byId("fit").addEventListener("click", () => Object.assign(view, wholePicture));
