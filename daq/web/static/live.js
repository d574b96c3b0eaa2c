// Keeps the page current, and says so loudly when it cannot.

const REFRESH_MS = 1000;
const PATIENCE_MS = 6000;
const banner = document.getElementById("stale");
let heardAt = new Date();
let latest = 0;

export function zoneAt(date) {
  const parts = new Intl.DateTimeFormat(undefined, { timeZoneName: "short" }).formatToParts(date);
  return parts.find((part) => part.type === "timeZoneName").value;
}

// The wall-clock time here, as in 2027-03-01 14:30:05.123.
export function wallClock(date) {
  return new Date(date - date.getTimezoneOffset() * 60000).toISOString().slice(0, 23).replace("T", " ");
}

const zones = new Map();
function localText(date, withSeconds) {
  const offset = date.getTimezoneOffset();
  if (!zones.has(offset)) zones.set(offset, zoneAt(date));
  return `${wallClock(date).slice(0, withSeconds ? 19 : 16)} ${zones.get(offset)}`;
}

function localise(root) {
  for (const time of root.querySelectorAll("time")) {
    time.textContent = localText(new Date(time.dateTime), time.hasAttribute("data-seconds"));
  }
}

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

// Changes only what differs, so that focus, selection and scrolling survive.
function patch(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE) return void (shown.nodeValue = fresh.nodeValue);
  if (shown.nodeName === "DETAILS") fresh.open = shown.open;
  for (const name of shown.getAttributeNames()) if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  const spare = new Map();
  for (const child of shown.childNodes) spare.set(keyOf(child), [...(spare.get(keyOf(child)) ?? []), child]);
  const pairs = [...fresh.childNodes].map((child) => [spare.get(keyOf(child))?.shift(), child]);
  for (const child of [...spare.values()].flat()) child.remove();
  pairs.forEach(([old, child], index) => {
    if (old) patch(old, child);
    if (shown.childNodes[index] !== (old ?? child)) shown.insertBefore(old ?? child, shown.childNodes[index] ?? null);
  });
}

function warn(text) {
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !text;
}

function lose(why) {
  document.title = "NO CONTACT · Runout";
  warn(`${why} since ${localText(heardAt, true)}. What follows is out of date.`);
}

function loggedOut() {
  const who = document.querySelector(".who");
  document.getElementById("top").dataset.role = "";
  if (who.dataset.key === "in") who.outerHTML = '<span class="who" data-key="out"><button data-open="login">Log in</button></span>';
  lose("Logged out, and so no contact with the service,");
}

// The nearest control of the same row or panel takes the focus from one that has gone.
function refocus(focused, around) {
  const next = focused.isConnected ? focused : around.find((each) => each.isConnected)?.querySelector("button, a[href]");
  if (document.activeElement !== next) next?.focus({ preventScroll: true });
}

export async function refresh() {
  const turn = ++latest;
  try {
    const response = await fetch(location.pathname, { signal: AbortSignal.timeout(PATIENCE_MS) });
    if (response.status === 401) return void (turn === latest && loggedOut());
    if (response.status === 404) return warn("This is no longer in the station. Go to the overview.");
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    if (turn !== latest) return;
    const focused = document.activeElement;
    const around = ["li, tr", "section", "main"].map((kind) => focused.closest(kind)).filter(Boolean);
    localise(fresh);
    for (const region of document.querySelectorAll("[data-live]")) {
      const update = fresh.getElementById(region.id);
      if (update) patch(region, update);
    }
    refocus(focused, around);
    document.title = fresh.title;
    heardAt = new Date();
    warn(fresh.getElementById("stale").textContent);
  } catch {
    if (turn === latest) lose("No contact with the service");
  }
}

async function follow() {
  await refresh();
  setTimeout(follow, REFRESH_MS);
}

localise(document);
if (document.body.dataset.status === "live") {
  setTimeout(follow, REFRESH_MS);
  // A phone that wakes shows what it had, long before any request can fail.
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden && new Date() - heardAt > PATIENCE_MS) lose("No contact with the service");
  });
}
