// The order works without this. It adds the steppers, the cost of a change at once, copying and printing.
"use strict";

const TYPING_PAUSE = 150;
const form = document.getElementById("order");
// The suppliers whose figures are behind their quantities.
const behind = new Set();
let latest = 0;
let pause;
let isSent = false;

// A field is named for its line and the quantity that was suggested.
const keyOf = (field) => field.name.split(":")[0];
const suggestedOf = (field) => field.name.split(":")[1];
const fields = () => [...form.querySelectorAll("input[name^='q-']")];
const changed = () => fields().filter((field) => field.value !== suggestedOf(field));

function withChanges(address) {
  const url = new URL(address, location.href);
  for (const key of [...url.searchParams.keys()]) {
    if (key.startsWith("q-") || key === "notice") url.searchParams.delete(key);
  }
  for (const field of changed()) url.searchParams.set(keyOf(field), field.value);
  return url;
}

// The tab keeps the changes, so that a visit to the count does not lose them.
function remember(pairs) {
  try {
    sessionStorage.setItem("changed quantities", JSON.stringify(pairs));
  } catch {
    // The address still has them.
  }
}

function remembered() {
  try {
    return new Map(JSON.parse(sessionStorage.getItem("changed quantities")));
  } catch {
    return new Map();
  }
}

function rememberChanges() {
  remember(changed().map((field) => [keyOf(field), field.value]));
}

function restoreChanges() {
  const kept = remembered();
  for (const field of fields()) {
    const value = kept.get(keyOf(field)) ?? suggestedOf(field);
    if (value === field.value) continue;
    field.value = value;
    field.closest("details")?.setAttribute("open", "");
    onChange(field);
  }
}

function onChange(field) {
  const line = field.closest(".line");
  const isChanged = field.value !== suggestedOf(field);
  line.classList.toggle("changed", isChanged);
  line.querySelector("[name=reset]").hidden = !isChanged;
  field.removeAttribute("aria-invalid");
  const card = field.closest(".card");
  card.classList.add("waiting");
  card.querySelector(".copied")?.replaceChildren();
  behind.add(field.dataset.slip);
  rememberChanges();
  latest += 1;
  clearTimeout(pause);
  pause = setTimeout(refreshNow, TYPING_PAUSE);
}

function refreshNow() {
  clearTimeout(pause);
  latest += 1;
  return refresh(latest);
}

async function refresh(turn) {
  const url = withChanges(location.href);
  history.replaceState(null, "", url);
  for (const slip of behind) url.searchParams.append("only", slip);
  const reply = await pageAt(url);
  if (turn !== latest) return;
  const state = reply?.querySelector("input[name=state]");
  if (!state) return showTrouble("The figures could not be brought up to date.");
  if (state.value !== form.elements.state.value) return showTrouble("The shop's files have changed.");
  for (const part of reply.querySelectorAll("[data-live]")) {
    const shown = document.getElementById(part.id);
    if (shown && !shown.isEqualNode(part)) shown.replaceChildren(...part.childNodes);
  }
  for (const field of reply.querySelectorAll("input[aria-invalid]")) {
    document.getElementById(field.id)?.setAttribute("aria-invalid", "true");
  }
  behind.clear();
  for (const card of document.querySelectorAll(".waiting")) card.classList.remove("waiting");
  document.getElementById("trouble").hidden = true;
}

async function pageAt(url) {
  try {
    const response = await fetch(url);
    return new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    return null;
  }
}

function showTrouble(words) {
  const trouble = document.getElementById("trouble");
  trouble.querySelector("span").textContent = words;
  trouble.querySelector("a").href = withChanges(location.href.split("#")[0]);
  trouble.hidden = false;
}

// To the next whole number of packs, up or down.
function step(field, direction) {
  const pack = Number(field.step) || 1;
  const packs = Number((Number(field.value) / pack).toFixed(6));
  const next = direction > 0 ? Math.floor(packs) + 1 : Math.ceil(packs) - 1;
  field.value = String(Number((Math.max(next, 0) * pack).toFixed(3)));
  onChange(field);
}

function reset(field) {
  field.value = suggestedOf(field);
  field.closest(".line").querySelector("[data-step]").focus();
  onChange(field);
}

// What is copied or printed must have the quantities that are on the screen.
async function isUpToDate() {
  if (behind.size) await refreshNow();
  return behind.size === 0;
}

async function copy(slip) {
  const told = slip.querySelector(".copied");
  const text = slip.querySelector(".as-text pre");
  if (!(await isUpToDate()) || !text.textContent) {
    told.textContent = "Nothing was copied. Check the quantities first.";
    return;
  }
  try {
    await navigator.clipboard.writeText(text.textContent);
    told.textContent = "Copied. Paste it into your message to the supplier.";
  } catch {
    text.closest("details").open = true;
    text.focus();
    getSelection().selectAllChildren(text);
    told.textContent = "The browser did not allow copying. The text is selected below, so copy it from there.";
  }
}

async function printOrder(slip) {
  if (!(await isUpToDate())) return;
  printOnly(slip);
  print();
}

function printOnly(slip) {
  document.body.classList.toggle("one-slip", Boolean(slip));
  for (const each of document.querySelectorAll(".slip")) each.classList.toggle("to-print", each === slip);
}

// The page stays as it is during a download, so it says that one is on its way.
async function downloadWorkbook(button) {
  const told = document.getElementById("downloading");
  if (button.ariaBusy) return;
  button.ariaBusy = "true";
  told.textContent = "Making the workbook…";
  try {
    const body = new URLSearchParams(new FormData(form));
    body.set(button.name, button.value);
    const response = await fetch(form.action, { method: "POST", body });
    told.textContent = response.ok ? await saved(response) : await refusalIn(response);
  } catch {
    told.textContent = "The workbook could not be made. Check that invopt is still running.";
  }
  button.ariaBusy = null;
}

async function saved(response) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = response.headers.get("Content-Disposition").split('"')[1];
  link.click();
  return "The workbook is in your downloads.";
}

async function refusalIn(response) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return page.querySelector("[role=alert]").textContent;
}

function onClick(event) {
  const link = event.target.closest("a[data-keeps-changes]");
  if (link) link.href = withChanges(link.href);
  const button = event.target.closest("#order button");
  if (!button || ["place", "undo"].includes(button.name)) return;
  event.preventDefault();
  const field = button.closest(".line")?.querySelector("input");
  if (button.dataset.step) step(field, Number(button.dataset.step));
  if (button.name === "reset") reset(field);
  if (button.name === "workbook") downloadWorkbook(button);
  if ("copy" in button.dataset) copy(button.closest(".slip"));
  if ("print" in button.dataset) printOrder(button.closest(".slip"));
}

function onSubmit(event) {
  if (isSent) return event.preventDefault();
  isSent = true;
  latest += 1;
  clearTimeout(pause);
  remember([]);
  event.submitter.ariaBusy = "true";
}

function onShow(event) {
  isSent = false;
  if (event.persisted && "remembers" in form.dataset) restoreChanges();
  for (const button of form.querySelectorAll("[aria-busy]")) button.ariaBusy = null;
}

function start() {
  document.body.classList.add("scripted");
  for (const button of form.querySelectorAll("button[type=button]")) button.hidden = false;
  form.addEventListener("input", (event) => onChange(event.target));
  form.addEventListener("submit", onSubmit);
  document.addEventListener("click", onClick);
  addEventListener("pageshow", onShow);
  addEventListener("afterprint", () => printOnly(null));
  // After the back button, the tab's changes are newer than those in the address.
  const [arrival] = performance.getEntriesByType("navigation");
  const isStale = arrival?.type === "back_forward";
  if ("remembers" in form.dataset && (isStale || changed().length === 0)) restoreChanges();
  rememberChanges();
}

if (form) start();
