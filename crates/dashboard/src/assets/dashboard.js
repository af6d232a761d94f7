// Polls the monitor once a second, and redraws the page.
//
// Names and messages come from the network, so they only ever become text nodes, never HTML.
"use strict";

const REFRESH_PERIOD_MS = 1000;
const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** The title of each metric that has a column or a plot. */
const TITLES = {
  rate_hz: "Rate",
  delay_ms: "Delay",
  delay_p99_ms: "p99",
  jitter_ms: "Jitter",
  loss: "Loss",
  error_rate: "Errors",
  data_rate_bps: "Data",
  availability: "Available",
  host: "Host",
  pid: "PID",
  cpu_percent: "CPU",
  rss_bytes: "Memory",
  threads: "Threads",
  open_fds: "Descriptors",
  load_1: "Load",
  memory_usable_bytes: "Usable memory",
};

/** The columns of each table, by the kind of its rows. */
const COLUMNS = {
  topics: ["rate_hz", "delay_ms", "delay_p99_ms", "jitter_ms", "loss", "error_rate", "data_rate_bps", "availability"],
  services: ["rate_hz", "delay_ms", "delay_p99_ms", "error_rate"],
  nodes: ["host", "pid", "cpu_percent", "rss_bytes", "threads", "open_fds"],
  hosts: ["cpu_percent", "load_1", "memory_usable_bytes"],
};

/** Metrics from 0 to 1, which are shown in percent. */
const RATIOS = ["loss", "error_rate", "availability"];
const SI_PREFIXES = ["", "k", "M", "G"];

/** The size of a plot, and the edges of the area within its axes. */
const PLOT = { width: 300, height: 150, left: 62, top: 24, bottom: 132, padding: 4 };
/** Leaves room above the highest value. */
const PLOT_HEADROOM = 1.1;

let report = null;
/** The version of the graph that is drawn. */
let graphVersion = null;
/** The `{ kind, name }` of the row whose history is plotted. */
let selection = null;

// Elements

function byId(id) {
  return document.getElementById(id);
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

// Values

/** Rounds to three significant digits, without trailing zeros. */
function round(value) {
  return Number(value.toPrecision(3));
}

function withPrefix(value, unit) {
  const thousands = Math.floor(Math.log10(value || 1) / 3);
  const step = Math.min(Math.max(thousands, 0), SI_PREFIXES.length - 1);
  return `${round(value / 1000 ** step)} ${SI_PREFIXES[step]}${unit}`;
}

/** The name of a metric ends in its unit. */
function formatValue(metric, value) {
  if (value === null || value === undefined) return "–";
  if (metric.endsWith("_hz")) return withPrefix(value, "Hz");
  if (metric.endsWith("_bps")) return withPrefix(value, "bit/s");
  if (metric.endsWith("_bytes")) return withPrefix(value, "B");
  if (metric.endsWith("_ms")) return `${round(value)} ms`;
  if (metric.endsWith("_percent")) return `${value.toFixed(1)} %`;
  if (RATIOS.includes(metric)) return `${round(100 * value)} %`;
  return typeof value === "number" ? `${Number(value.toFixed(2))}` : value;
}

// Selection

function select(kind, name) {
  selection = { kind, name };
  draw();
}

function isSelected(kind, name) {
  return selection?.kind === kind && selection.name === name;
}

/** At first, selects a topic that violates a requirement, or else any. */
function selectDefault() {
  const topic = report.violations[0]?.topic ?? report.topics[0]?.name;
  if (selection === null && topic) {
    selection = { kind: "topics", name: topic };
  }
}

function hasFault(row) {
  return Boolean(row.alarm) || report.violations.some((violation) => violation.topic === row.name);
}

// Tables

function valueCells(kind, row) {
  if (row.not_measured) {
    return [html("td", { colspan: COLUMNS[kind].length }, `Not measured: ${row.not_measured}`)];
  }
  return COLUMNS[kind].map((metric) => html("td", {}, formatValue(metric, row[metric])));
}

function partRows(kind, parts, preposition) {
  return (parts ?? []).map((part) => {
    const name = html("td", {}, `${preposition} ${part.name}`);
    return html("tr", { class: "part" }, name, ...valueCells(kind, part));
  });
}

/** The line of a row, and if it is selected, those of its publishers and subscribers. */
function tableRows(kind, row) {
  const line = html("tr", { tabindex: 0 }, html("td", {}, row.name), ...valueCells(kind, row));
  line.classList.toggle("chosen", isSelected(kind, row.name));
  line.classList.toggle("broken", hasFault(row));

  // A click would be lost if the table were redrawn between the press and the release.
  line.onpointerdown = () => select(kind, row.name);
  line.onkeydown = () => select(kind, row.name);

  if (!isSelected(kind, row.name)) return [line];
  return [line, ...partRows(kind, row.publishers, "from"), ...partRows(kind, row.subscribers, "at")];
}

function drawTable(kind) {
  const titles = ["Name", ...COLUMNS[kind].map((metric) => TITLES[metric])];
  const head = html("tr", {}, ...titles.map((title) => html("th", {}, title)));
  const rows = report[kind].flatMap((row) => tableRows(kind, row));

  const table = byId(kind);
  table.replaceChildren(html("thead", {}, head), html("tbody", {}, ...rows));
  table.parentElement.hidden = rows.length === 0;
}

// Plots

/** The range of CPU load that a learned model expects, or null if there is none. */
function expectedBand(metric, values) {
  const low = values.expected_cpu_low_percent;
  const high = values.expected_cpu_high_percent;
  const isKnown = metric === "cpu_percent" && high?.some((value) => value !== null);
  return isKnown ? { low, high } : null;
}

/** An SVG path through the points, with a break at each null. */
function linePath(points) {
  const commands = points.map((point, index) => {
    if (point === null) return "";
    const startsLine = index === 0 || points[index - 1] === null;
    return `${startsLine ? "M" : "L"}${point}`;
  });
  return commands.join("");
}

/** An SVG path around the area between two lines. */
function areaPath(upper, lower) {
  const outline = [...upper, ...[...lower].reverse()].filter((point) => point !== null);
  return `M${outline.join("L")}Z`;
}

function plot(metric, { times, values }) {
  const { width, height, left, top, bottom, padding } = PLOT;
  const band = expectedBand(metric, values);
  const maxValue = Math.max(...values[metric], ...(band?.high ?? [])) * PLOT_HEADROOM || 1;
  const seconds = Math.max(times.at(-1) - times[0], 1);

  const toPoints = (series) =>
    series.map((value, index) => {
      if (value === null) return null;
      const x = left + ((times[index] - times[0]) / seconds) * (width - left - padding);
      const y = bottom - (value / maxValue) * (bottom - top);
      return `${x},${y}`;
    });
  const axis = (y) => svg("line", { class: "axis", x1: left, x2: width, y1: y, y2: y });
  const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);

  const title = `${TITLES[metric]}: ${formatValue(metric, values[metric].at(-1))}`;
  const figure = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": TITLES[metric] });
  figure.append(svg("text", { class: "title", x: left, y: 14 }, title), axis(top), axis(bottom));

  if (band) {
    figure.append(svg("path", { class: "band", d: areaPath(toPoints(band.high), toPoints(band.low)) }));
  }
  figure.append(
    svg("path", { class: "line", d: linePath(toPoints(values[metric])) }),
    label(left - padding, top + padding, "end", formatValue(metric, maxValue)),
    label(left - padding, bottom, "end", "0"),
    label(left, height - padding, "start", `${Math.round(seconds)} s ago`),
    label(width, height - padding, "end", "now"),
  );
  return figure;
}

async function drawHistory() {
  const requested = selection;
  const series = await fetchJson(`api/history/${requested.kind}/${encodeURIComponent(requested.name)}`);

  // The user may have selected another row meanwhile.
  if (requested !== selection) return;

  const metrics = Object.keys(series?.values ?? {}).filter((metric) => metric in TITLES);
  byId("chosen").textContent = `History of ${requested.name}`;
  byId("plots").replaceChildren(...metrics.map((metric) => plot(metric, series)));
}

// Graph

async function drawGraph() {
  const response = await fetchJson("api/graph");
  if (!response.svg) {
    byId("graph").replaceChildren(response.error);
    return;
  }

  // The server has escaped the names in this SVG.
  const picture = new DOMParser().parseFromString(response.svg, "image/svg+xml").documentElement;
  byId("graph").replaceChildren(picture);

  for (const [index, vertex] of picture.querySelectorAll(".vertex").entries()) {
    const kind = vertex.matches(".node, .external") ? "nodes" : "topics";
    const name = response.names[index];
    vertex.subject = { kind, name };
    vertex.onclick = () => select(kind, name);
  }
}

function highlightVertices() {
  for (const vertex of document.querySelectorAll(".vertex")) {
    const { kind, name } = vertex.subject;
    const row = report[kind].find((candidate) => candidate.name === name);
    vertex.classList.toggle("broken", row !== undefined && hasFault(row));
    vertex.classList.toggle("chosen", isSelected(kind, name));
  }
}

// The page

function drawAlarms() {
  const items = [
    ...report.violations.map(({ message }) => html("li", { class: "error" }, message)),
    ...report.findings.map(({ severity, rule, message }) => html("li", { class: severity }, `${rule}: ${message}`)),
  ];
  if (items.length === 0) {
    items.push(html("li", {}, "None"));
  }
  byId("active").replaceChildren(...items);
}

/** Lists the newest first. */
function drawEvents(events) {
  const items = events.map(([seconds, text]) => html("li", {}, `${seconds.toFixed(0)} s: ${text}`));
  byId("events").replaceChildren(...items.reverse());
}

function drawState(text, className) {
  byId("state").textContent = text;
  byId("state").className = className;
}

function draw() {
  for (const kind of Object.keys(COLUMNS)) {
    drawTable(kind);
  }
  drawAlarms();
  highlightVertices();

  // If the monitor has gone, the next refresh says so.
  if (selection) drawHistory().catch(() => {});
}

async function fetchJson(path) {
  const response = await fetch(path);
  return response.json();
}

async function refresh() {
  try {
    const response = await fetchJson("api/report");
    report = response.report;

    if (response.graph !== graphVersion) {
      await drawGraph();
      graphVersion = response.graph;
    }

    selectDefault();
    drawEvents(response.events);
    drawState(`Domain ${response.domain}, watched for ${report.elapsed_s.toFixed(0)} s`, "");
    draw();
  } catch {
    drawState("The monitor does not answer; these values are old", "stale");
  }
  setTimeout(refresh, REFRESH_PERIOD_MS);
}

refresh();
