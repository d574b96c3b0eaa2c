// Buttons and forms: each sends JSON to the API, after a login if there is none.

import { refresh } from "./live.js";

const toast = document.getElementById("toast");
const login = document.getElementById("login");
const session = () => document.getElementById("top").dataset;
let afterLogin = null;
let toastTimer;

function tell(text, isError) {
  toast.textContent = text;
  toast.className = isError ? "bad" : "good";
  toast.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (toast.hidden = true), 8000);
}

function open(dialog, fill = {}) {
  const form = dialog.querySelector("form");
  form.reset();
  form.dataset.fill = JSON.stringify(fill);
  form.querySelector(".subject").textContent = fill.subject ?? "";
  form.querySelector(".error").textContent = "";
  dialog.showModal();
}

function loggedIn(then) {
  if (session().role) return then();
  afterLogin = then;
  open(login);
}

async function post(action, { subject, ...body }) {
  let response;
  try {
    response = await fetch(`/api/${action}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", "X-CSRF-Token": session().csrf },
      body: JSON.stringify(body),
    });
  } catch {
    throw new Error("The service did not answer. Look at the record before you try again.");
  }
  const answer = await response.json().catch(() => ({ detail: response.statusText }));
  if (response.status === 401 && action !== "login") session().role = "";
  if (!response.ok) throw new Error(answer.detail.replace(/^./, (first) => first.toUpperCase()));
  if (action === "login") Object.assign(session(), { csrf: answer.csrf, role: answer.role });
  if (action === "logout" || document.body.dataset.status !== "live") return location.reload();
  await refresh();
  const verdicts = (answer.studies ?? []).map((study) => ` ${study.study}: ${study.verdict}.`);
  const failed = action === "record-check" && body.failed?.length ? ` Failed: ${body.failed.join(", ")}.` : "";
  const earned = action === "count" ? earnings(answer.specimens) : "";
  const readBack = action === "set" ? ` ${answer.channel}: ${answer.message}.` : "";
  const paused = (answer.paused ?? []).map((bench) => ` The program of ${bench} is paused.`);
  if (action !== "login") tell(`Recorded.${failed}${earned}${readBack}${paused.join("")}${verdicts.join("")}`);
}

function earnings(specimens) {
  const told = specimens.slice(0, 4).map((specimen) => ` ${specimen.text}`);
  if (specimens.length > told.length) told.push(` And ${specimens.length - told.length} more.`);
  return told.join("");
}

function valuesOf(form) {
  const values = JSON.parse(form.dataset.fill);
  for (const field of form.elements) {
    if (!field.name || (field.type === "radio" && !field.checked)) continue;
    if (field.dataset.flag) {
      // Not by its name: a field called "reset" would hide the form's own method.
      values[field.dataset.flag] = field.checked;
    } else if (field.type === "datetime-local") {
      if (field.value) values[field.name] = new Date(field.value).toISOString();
    } else if (field.type === "checkbox") {
      const value = field.dataset.valueFrom ? values[field.dataset.valueFrom] : field.value;
      values[field.name] = [...(values[field.name] ?? []), ...(field.checked ? [value] : [])];
    } else if (field.value !== "") {
      values[field.name] = "lines" in field.dataset ? field.value.split("\n") : field.value;
    }
  }
  return values;
}

async function submit(form) {
  const [button, error] = [form.querySelector("button.main"), form.querySelector(".error")];
  button.disabled = true;
  error.textContent = "";
  try {
    const then = form.dataset.action === "login" && afterLogin;
    await post(form.dataset.action, valuesOf(form));
    form.closest("dialog")?.close();
    form.reset();
    if (then) then();
  } catch (failure) {
    error.textContent = failure.message;
    if (!session().role && !login.open) loggedIn(() => submit(form));
  }
  button.disabled = false;
}

function press(action, fill) {
  post(action, fill).catch((failure) => (session().role ? tell(failure.message, true) : loggedIn(() => press(action, fill))));
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (form.dataset.action === "login") submit(form);
  else loggedIn(() => submit(form));
});

document.addEventListener("click", (event) => {
  const data = event.target.closest("button")?.dataset ?? {};
  const [{ open: dialog, post: action }, fill] = [{ ...data }, JSON.parse(data.fill ?? "{}")];
  if ("close" in data) event.target.closest("dialog").close();
  else if (action === "logout") press(action, fill);
  else if (dialog === "login") open(login);
  else if (dialog) loggedIn(() => open(document.getElementById(dialog), fill));
  else if (action) loggedIn(() => press(action, fill));
});

login.addEventListener("close", () => (afterLogin = null));
if (document.querySelector("[data-at-once]")) open(login);
