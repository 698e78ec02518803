// Sends the form as it changes, and puts the server's new page in place. The pages work without it too.
"use strict";

const PAUSE = 80; // milliseconds without a key before the form is sent
const form = document.querySelector("form");
const byId = (id) => document.getElementById(id);

let changes = 0; // a reply to an older form than this is not shown
let shown = 0;
let presses = []; // the buttons and file fields whose effect is still to be shown
let timer = null;
let isBusy = false;

function changed(pause) {
  changes += 1;
  document.body.classList.add("busy");
  clearTimeout(timer);
  timer = setTimeout(exchange, pause);
}

// One request at a time: the form if it has changed, and otherwise a look at a run's progress.
async function exchange() {
  if (isBusy) return;
  isBusy = true;
  const sent = changes;
  try {
    const reply = await fetch(form.action, sent > shown ? { method: "POST", body: contents() } : {});
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!reply.ok) throw new RangeError(page.getElementById("reason")?.textContent ?? reply.statusText);
    form.elements.latest.value = page.forms[0].elements.latest.value;
    if (sent === changes) show(page, sent > shown);
    if (byId("running")) timer = setTimeout(exchange, 200);
    byId("trouble").textContent = "";
  } catch (error) {
    const stopped = "firmorder does not answer, so this page is out of date. Is it still running?";
    byId("trouble").textContent = error instanceof RangeError ? error.message : stopped;
    forgetSent();
  }
  isBusy = false;
  if (sent === changes) {
    shown = sent;
    document.body.classList.remove("busy");
  } else exchange();
}

function contents() {
  const data = new FormData(form);
  for (const { type, name, value } of presses) {
    if (type === "submit") data[name === "do" ? "set" : "append"](name, value);
  }
  const size = [...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  if (size > form.dataset.largest) {
    throw new RangeError(`Files may be up to ${form.dataset.largest >> 20} MB at a time. The command reads larger ones.`);
  }
  return data;
}

function forgetSent() {
  presses = [];
  for (const field of form.querySelectorAll("[type=file]")) field.value = "";
}

const nameOf = (details) => details.id || details.querySelector("summary").firstChild.textContent;

// The links at the top return to each job as this tab left it.
function linkTabs() {
  sessionStorage[document.querySelector("nav [aria-current]").id] = form.action;
  for (const link of document.querySelectorAll("nav a")) link.href = sessionStorage[link.id] ?? link.href;
}

function show(page, isNew) {
  const next = page.forms[0];
  const pressed = presses.at(-1);
  const focus = pressed?.dataset.then ?? document.activeElement.id;
  const opened = new Set([...form.querySelectorAll("details[open]")].map(nameOf));
  form.action = next.getAttribute("action");
  const isWhole = presses.some((one) => "whole" in one.dataset);
  // So that Back returns to what an example or a loaded file has replaced.
  history[isWhole ? "pushState" : "replaceState"](null, "", form.action);
  if (isWhole) form.replaceChildren(...next.children);
  // While a run goes on, Cancel stays where it is: a press is lost if its button is replaced meanwhile.
  const answer = byId("running") && page.getElementById("running") ? "[data-moves]" : "#answer, .terms [data-live]";
  for (const part of next.querySelectorAll(isNew ? "[data-live]" : answer)) byId(part.id).replaceWith(part);
  for (const details of form.querySelectorAll("details")) details.open ||= opened.has(nameOf(details));
  linkTabs();
  for (const box of form.querySelectorAll("[aria-invalid]")) {
    const isWrong = byId(`${box.id}-remark`).querySelector(".fault") !== null;
    box.setAttribute("aria-invalid", isWrong);
    if (isWrong) box.closest("details")?.setAttribute("open", "");
  }
  if (focus && document.activeElement.id !== focus) {
    byId(focus)?.focus({ preventScroll: !pressed || focus === "answer" });
    // Beside the form, the answer is in view already.
    if (pressed && focus === "answer" && byId(focus).getBoundingClientRect().top > innerHeight / 2) {
      byId(focus).scrollIntoView();
    }
  }
  const gist = form.querySelector("#answer .decision, #answer [data-say]")?.textContent ?? "";
  if (byId("said").textContent !== gist) byId("said").textContent = gist;
  forgetSent();
}

form.addEventListener("input", ({ target }) => {
  if ("waits" in target.dataset) return;
  if ("whole" in target.dataset) presses.push(target);
  changed(target.type === "file" ? 0 : PAUSE);
});

// In a box with a button of its own, Enter presses that one.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input[data-waits]")) {
    event.preventDefault();
    form.requestSubmit(event.target.nextElementSibling);
  }
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  presses.push(event.submitter);
  changed(0);
});

addEventListener("popstate", () => {
  if (location.pathname !== new URL(form.action).pathname) location.reload();
});

// A file that misses its field would otherwise take the page's place.
for (const kind of ["dragover", "drop"]) {
  addEventListener(kind, (event) => {
    if (event.target.type !== "file" && event.dataTransfer.types.includes("Files")) event.preventDefault();
  });
}

linkTabs();
if (byId("running")) exchange();
