// How each chart looks. Plotly knows no time zones, so it is given wall-clock times.

import { wallClock } from "./live.js";

const COLOURS = ["#2f8fd6", "#e07020", "#14a47c", "#cc79a7", "#c9a000", "#8a7be0"];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const MARKS = {
  failure: ["x", "--bad"],
  stop: ["square", "--doubt"],
  bench_fault: ["triangle-up", "--doubt"],
  warning: ["diamond", "--doubt"],
  action: ["circle-open", "--muted"],
};
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
const wall = (milliseconds) => wallClock(new Date(milliseconds));
// Plotly reads some tags in text, and a specimen's name is only text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const unitText = (unit) => plain(unit.replace("deg", "°"));
const axis = (more) => ({ gridcolor: colour("--rule"), zeroline: false, automargin: true, ...more });
const titled = (text, more) => axis({ title: { text, standoff: 6 }, fixedrange: true, ...more });

function draw(element, traces, height, layout) {
  element.style.height = `${height * rem()}px`;
  const look = {
    height: height * rem(),
    margin: { l: 10, r: 10, t: 10, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { color: colour("--text"), size: 0.8 * rem(), family: "system-ui, sans-serif" },
    legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    uirevision: "kept",
  };
  return Plotly.react(element, traces, { ...look, ...layout }, CONFIG);
}

// Panels one above the other, on one time axis, under a strip of events.
export function drawPanels(element, { panels, events, from, to }, isZoomable) {
  const crowded = panels[0]?.lines.length > 3;
  const sizes = [events.length ? 1.4 : 0.01, ...panels.map((_, index) => (crowded && !index ? 15 : Math.max(7.5, 20 / panels.length)))];
  const height = sizes.reduce((sum, size) => sum + size + 1.5, 2);
  const layout = { annotations: [], dragmode: isZoomable ? "zoom" : false, showlegend: panels.some((each) => each.lines.length > 1) };
  layout.xaxis = axis({ type: "date", range: [wall(from), wall(to)], anchor: `y${sizes.length}`, fixedrange: !isZoomable, tickangle: 0, nticks: 6 });
  layout.xaxis.uirevision = `${from} ${to}`;
  let top = 1;
  sizes.forEach((size, index) => {
    const share = (size + 1.5) / (height - 2);
    const domain = [Math.max(top - share, 0), top - (index ? 1.5 / (height - 2) : 0)];
    layout[`yaxis${index ? index + 1 : ""}`] = axis({ domain, fixedrange: true, visible: index > 0, nticks: 5, exponentformat: "SI", minexponent: 6 });
    if (index) {
      const { title, unit } = panels[index - 1];
      const text = `<b>${plain(title)}</b> ${unitText(unit)}`;
      layout.annotations.push({ text, xref: "paper", yref: "paper", x: 0, y: domain[1], xanchor: "left", yanchor: "bottom", showarrow: false });
    }
    top -= share;
  });
  const lines = panels.flatMap((panel, row) =>
    panel.lines.map((line, index) => ({
      x: line.times.map(wall),
      y: line.values,
      yaxis: `y${row + 2}`,
      name: plain(line.name),
      showlegend: panel.lines.length > 1,
      mode: "lines+markers",
      // A reading with a gap on either side has no line to show it.
      marker: { size: line.values.map((_, at) => (line.values[at - 1] == null && line.values[at + 1] == null ? 5 : 0)), line: { width: 0 } },
      line: { width: 1.4, color: COLOURS[index % 6], dash: DASHES[(panel.lines.length > 6 ? Math.floor(index / 6) : index) % 4], simplify: false },
      hovertemplate: `%{y:.6~g} ${unitText(panel.unit)}<br>%{x}<extra>${plain(line.name)}</extra>`,
    })),
  );
  const marks = {
    x: events.map((event) => wall(event.time)),
    y: events.map(() => 0),
    text: events.map((event) => plain(event.text)),
    customdata: events.map((event) => event.page),
    mode: "markers",
    showlegend: false,
    cliponaxis: false,
    marker: { size: 11, symbol: events.map((each) => MARKS[each.kind][0]), color: events.map((each) => colour(MARKS[each.kind][1])) },
    hovertemplate: "%{text}<br>%{x}<extra></extra>",
  };
  layout.shapes = events
    .filter((event) => event.kind !== "action")
    .map(({ time, kind }) => ({ type: "line", x0: wall(time), x1: wall(time), yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 1, dash: "dot", color: colour(MARKS[kind][1]) } }));
  return draw(element, [marks, ...lines], height + (crowded ? 3 : 1), layout);
}

function band(x, low, high, name) {
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  return [{ ...edge, y: low, showlegend: false }, { ...edge, y: high, name, fill: "tonexty", fillcolor: "rgba(47,143,214,0.18)" }];
}

export function drawPump(element, { reference, tolerance, measured, lately, point, speed }) {
  const traces = [];
  if (reference?.length) {
    const [x, y] = reference;
    traces.push(...band(x, y.map((head) => head - tolerance), y, `Up to ${tolerance} mmHg under it`));
    traces.push({ x, y, mode: "lines", name: `Reference at ${Math.round(speed)} rpm`, line: { color: COLOURS[0] } });
  }
  const faint = { size: 5, color: colour("--muted"), opacity: 0.7 };
  if (lately?.[0].length) traces.push({ x: lately[0], y: lately[1], mode: "markers", name: "Lately", marker: faint });
  measured.forEach(({ cycle, points: [x, y] }, index) => {
    const marker = { symbol: ["circle", "square", "triangle-up", "cross"][index] };
    traces.push({ x, y, mode: "lines+markers", name: `Cycle ${cycle}`, marker, line: { width: 1, color: COLOURS[index + 2] } });
  });
  const now = { size: 14, symbol: "diamond", color: COLOURS[1], line: { width: 1.5, color: colour("--text") } };
  if (point) traces.push({ x: [point[0]], y: [point[1]], mode: "markers", name: "Now", marker: now });
  return draw(element, traces, 24, { showlegend: true, xaxis: titled("Flow, L/min"), yaxis: titled("Head, mmHg") });
}

export function drawChamber(element, { hours, profile, low, high, actual }) {
  const traces = band(hours, low, high, "Allowed");
  traces.push({ x: hours, y: profile, mode: "lines", name: "Profile", line: { color: COLOURS[0], dash: "dash" } });
  if (actual) traces.push({ x: actual[0], y: actual[1], mode: "lines", name: "Actual", line: { color: COLOURS[1], width: 2.5 } });
  return draw(element, traces, 24, { xaxis: titled("Hours into the cycle", { range: [0, 24], dtick: 3 }), yaxis: titled("°C") });
}
