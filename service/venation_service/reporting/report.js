"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const column = (name) => data.columns.findIndex((c) => c.name === name);
const PAGE = 100;

function unpack(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

function format(value, name) {
  if (value === null) return "–";
  if (typeof value !== "number" || Number.isInteger(value)) return String(value);
  const digits = { gap: 2, runtime: 2, gini: 3, stranded: 3, cost: 8 }[name] ?? 6;
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

// The network

let screenPoints = [];

const frames = () => data.series[byId("series").selectedIndex].frames;
const frame = () => frames()[byId("slider").valueAsNumber];

function project(points, width, height) {
  let right = 0, top = 0;
  for (let i = 0; i < points.length; i += 2) {
    right = Math.max(right, points[i]);
    top = Math.max(top, points[i + 1]);
  }
  const scale = Math.min((width - 16) / (right || 1e-9), (height - 16) / (top || 1e-9));
  const placed = points.map((v, i) =>
    i % 2 ? height / 2 - (v - top / 2) * scale : width / 2 + (v - right / 2) * scale);
  return { placed, scale };
}

function drawKey(graph, scale, widthOf) {
  const key = byId("key");
  const add = (text, kind, style) => {
    const entry = key.appendChild(document.createElement("span"));
    const stroke = entry.appendChild(document.createElement("i"));
    stroke.className = kind;
    Object.assign(stroke.style, style);
    entry.append(text);
  };
  key.replaceChildren(frame().legend.length ? "flux" : "");
  for (const [text, share] of frame().legend) add(text, "flux", { height: `${widthOf(255 * share)}px` });
  if (graph.bar) add(graph.bar.text, "bar", { width: `${graph.bar.length * scale}px` });
}

function drawNetwork() {
  const canvas = byId("map"), pen = canvas.getContext("2d"), graph = data.graphs[frame().graph];
  const edges = unpack(graph.edges, Uint32Array), widths = unpack(frame().widths, Uint8Array);
  const { clientWidth, clientHeight } = canvas, density = window.devicePixelRatio;
  canvas.width = clientWidth * density;
  canvas.height = clientHeight * density;
  pen.scale(density, density);
  pen.lineCap = pen.lineJoin = "round";
  const { placed, scale } = project(unpack(graph.points, Float32Array), clientWidth, clientHeight);
  const starts = graph.starts && unpack(graph.starts, Uint32Array);
  screenPoints = placed.subarray(0, 2 * graph.labels.length);

  const paths = Array.from({ length: 256 }, () => new Path2D());
  widths.forEach((level, edge) => {
    const at = (point) => [placed[2 * point], placed[2 * point + 1]];
    paths[level].moveTo(...at(edges[2 * edge]));
    if (starts) for (let p = starts[edge]; p < starts[edge + 1]; p++) paths[level].lineTo(...at(p));
    paths[level].lineTo(...at(edges[2 * edge + 1]));
  });
  const widest = Math.min(Math.max(260 / Math.sqrt(widths.length), 4), 10);
  const widthOf = (level) => widest * (0.07 + 0.93 * level / 255);
  drawKey(graph, scale, widthOf);
  paths.forEach((path, level) => {
    pen.strokeStyle = level ? "#14636e" : "#dcdcdc";
    pen.lineWidth = level ? widthOf(level) : 0.08 * widest;
    pen.stroke(path);
  });
}

function showFrame() {
  byId("slider").max = frames().length - 1;
  byId("slider").hidden = frames().length < 2;
  const { job, value, among } = frame(), row = data.rows.find((r) => r[0] === job);
  const facts = ["cost", "stranded", "loops", "edges_kept"].filter((name) => column(name) >= 0).map(
    (name) => `${data.columns[column(name)].title} ${format(row[column(name)], name)}`);
  byId("value").textContent = `${data.x} = ${value}`;
  byId("slider").setAttribute("aria-valuetext", value);
  byId("caption").textContent =
    `Job ${job}${among > 1 ? `, the cheapest of ${among}` : ""}: ${facts.join(", ")}`;
  drawNetwork();
  drawTable();
}

function showLabel({ offsetX, offsetY }) {
  let nearest = -1, distance = 12;
  for (let i = 0; i < screenPoints.length; i += 2) {
    const d = Math.hypot(screenPoints[i] - offsetX, screenPoints[i + 1] - offsetY);
    if (d < distance) [nearest, distance] = [i / 2, d];
  }
  const tip = byId("tip");
  tip.hidden = nearest < 0;
  tip.textContent = data.graphs[frame().graph].labels[nearest] ?? "";
  tip.style.left = `${offsetX + 12}px`;
  tip.style.top = `${offsetY + 12}px`;
}

// The table

let rowsShown = PAGE;
const isText = data.columns.map((_, i) => data.rows.some((row) => typeof row[i] === "string"));

function drawTable() {
  const body = byId("jobs").tBodies[0];
  body.replaceChildren();
  for (const row of data.rows.slice(0, rowsShown)) {
    const line = body.insertRow();
    line.classList.toggle("drawn", row[0] === frame().job);
    row.forEach((value, i) => {
      const cell = line.insertCell();
      cell.classList.toggle("text", isText[i]);
      cell.textContent = format(value, data.columns[i].name);
    });
  }
  byId("more").hidden = rowsShown >= data.rows.length;
  byId("more").textContent = `Show more (${data.rows.length - rowsShown} left)`;
}

function sortBy(i, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  // Jobs with no value go last, whichever the direction.
  data.rows.sort(({ [i]: a }, { [i]: b }) =>
    (a === null) - (b === null) || sign * ((a > b) - (a < b)));
  drawTable();
}

// The page

const states = {};
for (const row of data.rows) states[row[1]] = (states[row[1]] ?? 0) + 1;
const counts = Object.entries(states).map(([state, count]) => `${count} ${state}`);
byId("name").textContent = data.name || "Jobs";
document.title = `${data.name || "Jobs"} – Venation`;
byId("summary").textContent = `Jobs: ${counts.join(", ")}. Made with Venation ${data.version}.`;
byId("curves").src = data.curves;

data.columns.forEach(({ title }, i) => {
  const heading = byId("jobs").tHead.rows[0].appendChild(document.createElement("th"));
  heading.classList.toggle("text", isText[i]);
  heading.appendChild(document.createElement("button")).textContent = title;
  heading.addEventListener("click", () => sortBy(i, heading));
});
for (const { label } of data.series) byId("series").add(new Option(label));
byId("series").hidden = data.series.length < 2;
byId("slider").max = frames().length - 1;
byId("slider").value = Math.floor(frames().length / 2);

byId("series").addEventListener("change", showFrame);
byId("slider").addEventListener("input", showFrame);
byId("map").addEventListener("mousemove", showLabel);
byId("map").addEventListener("mouseleave", () => { byId("tip").hidden = true; });
byId("more").addEventListener("click", () => { rowsShown *= 4; drawTable(); });
window.addEventListener("resize", drawNetwork);
showFrame();
