// What the charts share: the cube's numbers, the selectors, and Plotly's settings.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const INK = "#1c2430";
const METHODS = DATA.methods.map((method, index) => ({ ...method, index })).sort((a, b) => a.key - b.key);
const DIMS = DATA.dims.map((dim, index) => ({ ...dim, index, numeric: typeof dim.labels[0] === "number" }));
const VARYING = DIMS.filter((dim) => dim.labels.length > 1);
const CONDITIONS = DIMS.reduce((size, dim) => size * dim.labels.length, 1);
const COLUMNS = ["mean", "se", "half", "rank", "tied", "gap", "margin", "count", "failed", "pending"];
const redraws = [];
let metric = DATA.metrics[0];

// `place` has one position for each of DIMS.
function cell(method, place) {
  const at = DIMS.reduce((flat, dim) => flat * dim.labels.length + place[dim.index], method.index);
  // On a data set, the first label of `signal` is the mean over its groups.
  const unit = (place[DIMS.find((dim) => dim.name === "signal").index] === 0 && DATA.unit) || "repetition";
  return { unit, ...Object.fromEntries(COLUMNS.map((name) => [name, Number(metric[name][at])])) };
}

// A variant has the look of the tuned method that it is part of.
function methodOf(label) {
  return METHODS.find((each) => each.label === label || each.variants.includes(label));
}

// The first condition that has a score, so that an unfinished cube doesn't open on an empty chart.
function firstPlace() {
  let flat = Math.max(metric.count.findIndex((count) => count > 0), 0) % CONDITIONS;
  const place = [];
  for (const dim of [...DIMS].reverse()) {
    place.unshift(flat % dim.labels.length);
    flat = Math.floor(flat / dim.labels.length);
  }
  return place;
}

function moved(place, dim, position) {
  return place.map((old, index) => (index === dim.index ? position : old));
}

function inOrder(dim) {
  const positions = [...dim.labels.keys()];
  return dim.numeric ? positions.sort((a, b) => dim.labels[a] - dim.labels[b]) : positions;
}

// The dimension that runs along a chart by default.
function preferred(among) {
  return [...among].sort((a, b) => a.plot_order - b.plot_order)[0];
}

// Plotly reads tags and entities in every text.
function plain(text, limit = Infinity) {
  const letters = [...String(text)];
  const half = Math.floor(limit / 2);
  const kept = letters.length > limit ? [...letters.slice(0, half), "…", ...letters.slice(1 - half)] : letters;
  return kept.join("").replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function nameOf(method, limit) {
  return plain(method.label, limit) + (method.oracle ? " (oracle)" : "");
}

function figure(value) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : value > 0 ? "∞" : "−∞";
  const tiny = value !== 0 && (metric.decimals > 8 || Math.abs(value) < 10 ** -metric.decimals);
  return tiny ? value.toPrecision(2) : value.toFixed(Math.min(metric.decimals, 8));
}

function amount(value) {
  return `${figure(value)} ${plain(metric.units)}`.trim();
}

function shortfall({ failed, pending }) {
  return [failed && `${failed} failed`, pending && `${pending} pending`].filter(Boolean);
}

function tint(colour, opacity) {
  return `rgba(${channels(colour)},${opacity})`;
}

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// There is no selector where there is no choice.
function selector(parent, name, title, texts, chosen, onChange) {
  if (texts.length < 2) return;
  const select = element(element(parent, "label", { textContent: title }), "select", { name });
  texts.forEach((text) => element(select, "option", { textContent: text }));
  select.selectedIndex = chosen;
  select.addEventListener("change", () => onChange(select.selectedIndex));
}

function dimensionSelector(parent, name, title, among, chosen, onChange) {
  const titles = among.map((dim) => dim.title);
  selector(parent, name, title, titles, among.indexOf(chosen), (index) => {
    onChange(among[index]);
    parent.querySelector(`[name=${name}]`).focus();
  });
}

function labelSelectors(parent, place, drawn, redraw) {
  for (const dim of VARYING.filter((each) => !drawn.includes(each))) {
    selector(parent, dim.name, dim.title, dim.labels, place[dim.index], (position) => {
      place[dim.index] = position;
      redraw();
    });
  }
}

function axis(title, more = {}) {
  const look = { gridcolor: "#e9ecf1", linecolor: "#c3cad4", zeroline: false, automargin: true };
  return { title: { text: plain(title), standoff: 10 }, ...look, ...more };
}

function namedTicks(texts) {
  return { tickmode: "array", tickvals: [...texts.keys()], ticktext: texts };
}

function draw(chart, traces, layout, buttons = [["toImage", "resetScale2d"]]) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 13, color: INK };
  const hoverlabel = { bgcolor: "#fff", bordercolor: "#c3cad4", font, align: "left" };
  chart.style.height = `${layout.height}px`;
  return Plotly.react(
    chart,
    traces,
    { font, hoverlabel, hovermode: "closest", margin: { l: 10, r: 10, t: 28, b: 10 }, ...layout },
    {
      responsive: true,
      typesetMath: false,
      displaylogo: false,
      modeBarButtons: buttons,
      toImageButtonOptions: { format: "svg", filename: "peelbench" },
    },
  );
}

selector(document.getElementById("metric"), "metric", "metric", DATA.metrics.map((each) => each.title), 0, (index) => {
  metric = DATA.metrics[index];
  for (const part of document.querySelectorAll("[data-metric]")) part.hidden = Number(part.dataset.metric) !== index;
  redraws.forEach((redraw) => redraw());
});
