"use strict";
// Names and messages come from the network, so they only ever become text nodes.

const TITLES = {
  rate_hz: "Rate", delay_ms: "Delay", delay_p99_ms: "p99", jitter_ms: "Jitter", loss: "Loss", error_rate: "Errors",
  data_rate_bps: "Data", availability: "Available", host: "Host", pid: "PID", cpu_percent: "CPU", rss_bytes: "Memory",
  threads: "Threads", open_fds: "Descriptors", load_1: "Load", memory_usable_bytes: "Usable memory",
};
const COLUMNS = {
  topics: ["rate_hz", "delay_ms", "delay_p99_ms", "jitter_ms", "loss", "error_rate", "data_rate_bps", "availability"],
  services: ["rate_hz", "delay_ms", "delay_p99_ms", "error_rate"],
  nodes: ["host", "pid", "cpu_percent", "rss_bytes", "threads", "open_fds"],
  hosts: ["cpu_percent", "load_1", "memory_usable_bytes"],
};
const byId = (id) => document.getElementById(id);
let chosen = null;
let graphNumber = null;
let report = null;

function make(tag, attributes, ...children) {
  const isDrawn = ["svg", "path", "line", "text"].includes(tag);
  const element = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

function scaled(value, unit) {
  const step = Math.min(3, Math.max(0, Math.floor(Math.log10(value || 1) / 3)));
  return `${+(value / 1000 ** step).toPrecision(3)} ${["", "k", "M", "G"][step]}${unit}`;
}

function shown(key, value) {
  if (value === null || value === undefined) return "–";
  const unit = { hz: "Hz", bps: "bit/s", bytes: "B" }[key.split("_").pop()];
  if (unit) return scaled(value, unit);
  if (key.endsWith("_ms")) return `${+value.toPrecision(3)} ms`;
  if (key.endsWith("_percent")) return `${value.toFixed(1)} %`;
  if (["loss", "error_rate", "availability"].includes(key)) return `${+(100 * value).toPrecision(3)} %`;
  return typeof value === "number" ? `${+value.toFixed(2)}` : value;
}

const isBroken = (row) => Boolean(row.alarm) || report.violations.some((violation) => violation.topic === row.name);

function choose(kind, name) {
  chosen = { kind, name };
  draw();
}

function tableRows(kind, row) {
  const cells = (own) =>
    own.not_measured
      ? [make("td", { colspan: COLUMNS[kind].length }, `Not measured: ${own.not_measured}`)]
      : COLUMNS[kind].map((key) => make("td", {}, shown(key, own[key])));
  const isChosen = chosen?.kind === kind && chosen.name === row.name;
  const classes = `${isChosen ? "chosen" : ""} ${isBroken(row) ? "broken" : ""}`;
  const main = make("tr", { class: classes, tabindex: 0 }, make("td", {}, row.name), ...cells(row));
  main.onpointerdown = main.onkeydown = () => choose(kind, row.name);
  const parts = (key, word) =>
    (isChosen ? (row[key] ?? []) : []).map((part) =>
      make("tr", { class: "part" }, make("td", {}, `${word} ${part.name}`), ...cells(part)),
    );
  return [main, ...parts("publishers", "from"), ...parts("subscribers", "at")];
}

function plot(key, { times, values }) {
  const [width, height, left, top, bottom] = [300, 150, 62, 24, 132];
  const band = key === "cpu_percent" && values.expected_cpu_high_percent?.some((value) => value !== null);
  const highest = Math.max(...values[key], ...(band ? values.expected_cpu_high_percent : [])) * 1.1 || 1;
  const span = Math.max(times.at(-1) - times[0], 1);
  const point = (value, index) =>
    `${left + ((times[index] - times[0]) / span) * (width - left - 4)},${bottom - (value / highest) * (bottom - top)}`;
  const line = values[key].map((value, index, all) => {
    const isFirst = index === 0 || all[index - 1] === null;
    return value === null ? "" : `${isFirst ? "M" : "L"}${point(value, index)}`;
  });
  const edge = (series) => series.flatMap((value, index) => (value === null ? [] : [point(value, index)]));
  const area = band && [...edge(values.expected_cpu_high_percent), ...edge(values.expected_cpu_low_percent).reverse()];
  const label = (x, y, anchor, text) => make("text", { x, y, "text-anchor": anchor }, text);
  return make(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": TITLES[key] },
    make("text", { class: "title", x: left, y: 14 }, `${TITLES[key]}: ${shown(key, values[key].at(-1))}`),
    ...[top, bottom].map((y) => make("line", { class: "axis", x1: left, x2: width, y1: y, y2: y })),
    ...(band ? [make("path", { class: "band", d: `M${area.join("L")}Z` })] : []),
    make("path", { class: "line", d: line.join("") }),
    label(left - 4, top + 4, "end", shown(key, highest)),
    label(left - 4, bottom, "end", "0"),
    label(left, height - 4, "start", `${Math.round(span)} s ago`),
    label(width, height - 4, "end", "now"),
  );
}

async function drawHistory() {
  const wanted = chosen;
  const answer = await fetch(`api/history/${wanted.kind}/${encodeURIComponent(wanted.name)}`);
  const series = await answer.json();
  if (wanted !== chosen) return;
  byId("chosen").textContent = `History of ${wanted.name}`;
  const keys = Object.keys(series?.values ?? {}).filter((key) => key in TITLES);
  byId("plots").replaceChildren(...keys.map((key) => plot(key, series)));
}

async function drawGraph() {
  const answer = await (await fetch("api/graph")).json();
  const picture = new DOMParser().parseFromString(answer.svg ?? "<a/>", "image/svg+xml").documentElement;
  byId("graph").replaceChildren(answer.svg ? picture : answer.error);
  picture.querySelectorAll(".vertex").forEach((vertex, index) => {
    vertex.subject = { kind: vertex.matches(".node, .external") ? "nodes" : "topics", name: answer.names[index] };
    vertex.onclick = () => choose(vertex.subject.kind, vertex.subject.name);
  });
}

function draw() {
  for (const [kind, keys] of Object.entries(COLUMNS)) {
    const head = make("tr", {}, make("th", {}, "Name"), ...keys.map((key) => make("th", {}, TITLES[key])));
    const body = make("tbody", {}, ...report[kind].flatMap((row) => tableRows(kind, row)));
    byId(kind).replaceChildren(make("thead", {}, head), body);
    byId(kind).parentElement.hidden = report[kind].length === 0;
  }
  const alarms = [
    ...report.violations.map((violation) => make("li", { class: "error" }, violation.message)),
    ...report.findings.map((own) => make("li", { class: own.severity }, `${own.rule}: ${own.message}`)),
  ];
  byId("active").replaceChildren(...(alarms.length ? alarms : [make("li", {}, "None")]));
  document.querySelectorAll(".vertex").forEach((vertex) => {
    const row = report[vertex.subject.kind].find((own) => own.name === vertex.subject.name);
    vertex.classList.toggle("broken", Boolean(row) && isBroken(row));
    vertex.classList.toggle("chosen", chosen?.kind === vertex.subject.kind && chosen.name === vertex.subject.name);
  });
  if (chosen) drawHistory().catch(() => {});
}

async function refresh() {
  try {
    const answer = await (await fetch("api/report")).json();
    report = answer.report;
    if (answer.graph !== graphNumber) await drawGraph();
    graphNumber = answer.graph;
    const first = report.violations[0]?.topic ?? report.topics[0]?.name;
    chosen ??= first ? { kind: "topics", name: first } : null;
    const events = answer.events.reverse().map(([time, text]) => make("li", {}, `${time.toFixed(0)} s: ${text}`));
    byId("events").replaceChildren(...events);
    byId("state").textContent = `Domain ${answer.domain}, watched for ${report.elapsed_s.toFixed(0)} s`;
    byId("state").className = "";
    draw();
  } catch {
    byId("state").textContent = "The monitor does not answer; these values are old";
    byId("state").className = "stale";
  }
  setTimeout(refresh, 1000);
}

refresh();
