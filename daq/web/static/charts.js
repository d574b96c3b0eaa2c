// Fetches each chart's data, keeps it current, and follows the reader's zooming.

import { zoneAt } from "./live.js";
import { drawChamber, drawPanels, drawPump } from "./plots.js";

const POINTS = 400;
const SHORTEST_MS = 2000;
const LONGEST_MS = 10 * 366 * 86400e3;
const ZONE = `Times are ${zoneAt(new Date())}.`;

async function get(address) {
  const response = await fetch(address, { signal: AbortSignal.timeout(20000) });
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

function followTrends(card) {
  const [chart, note, { trends, interval, speed }] = [card.querySelector(".chart"), card.querySelector(".note"), card.dataset];
  const ranges = [...card.querySelectorAll("[data-last]")];
  const around = Date.parse(decodeURIComponent(location.hash.slice(1)));
  const reach = Math.max(100 * interval, 120) * 1000;
  const usual = ranges.find((button) => button.dataset.last >= Math.max(200 * interval, 600)) ?? ranges.at(-1);
  let view = around ? { from: around - reach, to: around + reach } : { last: usual.dataset.last };
  let shown, timer;

  async function show(wanted) {
    clearTimeout(timer);
    view = wanted;
    for (const button of ranges) button.setAttribute("aria-pressed", button.dataset.last === view.last);
    const span = view.last ? { last: view.last } : { from: new Date(view.from).toISOString(), to: new Date(view.to).toISOString() };
    try {
      const data = await get(`${trends}?${new URLSearchParams({ ...span, points: POINTS })}`);
      if (view !== wanted) return;
      const isFirst = !shown;
      await drawPanels(chart, (shown = data), true);
      if (isFirst) listen();
      note.textContent = `${view.last ? "Live. Drag to zoom." : "Not live: choose a range to follow again."} Each line passes through the least and the greatest reading. ${ZONE}`;
    } catch {
      note.textContent = "The trends could not be fetched, and are out of date.";
    }
    const pause = Math.min(Math.max((1000 * view.last) / POINTS / speed, 2000), 60000);
    if (view === wanted && view.last) timer = setTimeout(() => show(view), pause);
  }

  function look(middle, width) {
    const half = Math.min(Math.max(width, SHORTEST_MS), LONGEST_MS) / 2;
    show({ from: Math.max(middle - half, 0), to: Math.max(middle, 0) + half });
  }

  function listen() {
    chart.on("plotly_relayout", (change) => {
      const [from, to] = [0, 1].map((end) => Date.parse(String(change[`xaxis.range[${end}]`]).replace(" ", "T")));
      if (from < to) look((from + to) / 2, to - from);
    });
    chart.on("plotly_click", ({ points: [{ customdata }] }) => customdata && location.assign(customdata));
    // Drawing anew would take the selection from under the pointer.
    chart.addEventListener("pointerdown", () => {
      clearTimeout(timer);
      addEventListener("pointerup", () => (timer = setTimeout(() => view.last && show(view), 2000)), { once: true });
    });
  }

  card.addEventListener("click", (event) => {
    const { last, zoom = 1, move = 0 } = event.target.closest("button")?.dataset ?? {};
    if (last) show({ last });
    else if (shown && (zoom !== 1 || move)) look((shown.from + shown.to) / 2 + move * (shown.to - shown.from), zoom * (shown.to - shown.from));
  });
  show(view);
}

async function followReference(card) {
  const drawIt = card.dataset.kind === "pump" ? drawPump : drawChamber;
  await get(card.dataset.reference).then((data) => drawIt(card.querySelector(".chart"), data), () => {});
  setTimeout(() => followReference(card), 2000);
}

async function showFinding(card) {
  const finding = await get(card.dataset.finding);
  const panels = Object.entries(finding.readings).map(([name, { unit, points }]) => {
    const times = points.flatMap((point) => [Date.parse(point.time), Date.parse(point.time)]);
    return { title: name, unit, lines: [{ name, times, values: points.flatMap((point) => [point.max, point.min]) }] };
  });
  panels.sort((a, b) => (b.unit === finding.unit) - (a.unit === finding.unit));
  const onset = Date.parse(finding.time);
  const times = [onset, ...panels.flatMap((panel) => panel.lines[0].times)];
  const [from, to] = [Math.min(...times), Math.max(...times)];
  const events = [{ time: onset, kind: finding.kind, text: finding.message, page: null }];
  await drawPanels(card.querySelector(".chart"), { panels, events, from, to: to + (to - from) / 30 + 1 }, false);
  card.querySelector(".note").textContent = `As kept in the ledger, up to when it was confirmed. The mark is its onset. ${ZONE}`;
}

document.querySelectorAll("[data-trends]").forEach(followTrends);
document.querySelectorAll("[data-reference]").forEach(followReference);
document.querySelectorAll("[data-finding]").forEach(showFinding);
