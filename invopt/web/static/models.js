// Solves without a reload. Each change begins a new revision, and a reply to an earlier one is never shown.
// The pieces of HTML come from our templates, which have escaped all text.

const TYPING_PAUSE_MS = 350;
const PLOT_PAUSE_MS = 400;

const byId = (id) => document.getElementById(id);
const form = byId("model");
const address = form.getAttribute("action");
const text = byId("text");
const partOf = (id) => byId(id).querySelector(".part");

let revision = 0;
// The ticket of the text whose answer is on the screen, or null.
let shownDraft = null;
// The solve that is under way, and the one that waits for it. Only the newest waits.
let isSolving = false;
let nextSolve = null;
let timer = null;
let downloadTask = null;

async function ask(url, body) {
  const options = { method: body ? "POST" : "GET", body, headers: { "X-Requested-With": "fetch" } };
  const response = await fetch(url, options);
  return response.json();
}

function withQuery(url, query) {
  const whole = new URL(url, location.href);
  for (const [name, value] of Object.entries(query)) whole.searchParams.set(name, value);
  return whole;
}

function say(place, words) {
  const paragraph = document.createElement("p");
  paragraph.className = "quiet";
  paragraph.textContent = words;
  place.replaceChildren(paragraph);
  place.classList.remove("outdated");
}

function fill(place, html) {
  const hadFocus = place.contains(document.activeElement);
  place.innerHTML = html;
  place.classList.remove("outdated");
  if (hadFocus) focusOn(place);
}

function focusOn(place) {
  place.tabIndex = -1;
  place.focus({ preventScroll: true });
}

function cancelTask(task) {
  fetch(form.dataset.cancel, { method: "POST", body: new URLSearchParams({ task }) }).catch(() => {});
}

// The editor

function numberLines(marked) {
  const count = Math.min(text.value.split("\n").length, 10000);
  const numbers = Array.from({ length: count }, (_, place) => {
    const number = document.createElement("span");
    number.textContent = place + 1;
    number.classList.toggle("marked", marked.includes(place + 1));
    return number;
  });
  byId("lines").replaceChildren(...numbers);
  text.rows = count + 1;
  text.scrollTop = 0;
}

function goToLine(line) {
  const lines = text.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((length, earlier) => length + earlier.length + 1, 0);
  text.focus({ preventScroll: true });
  text.setSelectionRange(start, start);
  text.scrollLeft = 0;
  byId("lines").children[line - 1]?.scrollIntoView({ block: "center" });
}

// The sliders

function showRanges() {
  for (const range of form.querySelectorAll("[type=range]")) range.hidden = false;
}

// They are changed in place, so that the one in the hand keeps its range and the focus.
function updateSliders(reply, fromSlider) {
  const fresh = document.createElement("div");
  fresh.innerHTML = reply.sliders;
  const rows = [...byId("sliders").querySelectorAll(".slider")];
  const freshRows = [...fresh.querySelectorAll(".slider")];
  const keysOf = (list) => list.map((row) => row.dataset.key).join("\n");
  const hasRanges = [fresh, byId("sliders")].every((place) => place.querySelector("[type=range]"));
  if (fromSlider && hasRanges && keysOf(rows) === keysOf(freshRows)) {
    rows.forEach((row, place) => updateSlider(row, freshRows[place]));
  } else if (reply.in_text && (!fromSlider || fresh.querySelector("[type=range]"))) {
    fill(byId("sliders"), reply.sliders);
    showRanges();
  } else if (reply.in_text) {
    for (const [, box, was] of rows.map((row) => row.querySelectorAll("input"))) if (was) was.value = box.value;
  }
}

function updateSlider(row, freshRow) {
  const [range, box, was] = row.querySelectorAll("input");
  const [freshRange, freshBox] = freshRow.querySelectorAll("input");
  const value = freshBox.valueAsNumber;
  if (box.valueAsNumber !== value) box.value = freshBox.value;
  was.value = box.value;
  if (value < Number(range.min) || value > Number(range.max)) {
    for (const name of ["min", "max", "step"]) range[name] = freshRange[name];
  }
  range.value = value;
}

// Otherwise they would overrule what is typed into the text after them.
function dropUnwrittenValues() {
  for (const row of form.querySelectorAll(".slider:has([type=range])")) {
    const [range, box, was] = row.querySelectorAll("input");
    box.value = was.value;
    range.value = was.value;
  }
}

// The optimum

function outdate() {
  revision += 1;
  shownDraft = null;
  nextSolve = null;
  clearTimeout(timer);
  for (const place of [byId("figures"), byId("answer"), partOf("plots"), partOf("equations")]) {
    place.classList.add("outdated");
  }
  if (downloadTask) cancelTask(downloadTask);
  downloadTask = null;
  partOf("downloads").replaceChildren();
}

// `request.url` asks again for a search that is under way, `request.action` is that of a button, and
// `request.then` runs once the answer is shown.
async function solve(request = {}) {
  if (!request.url) outdate();
  if (text.value.length > Number(form.dataset.most)) return say(byId("figures"), form.dataset.tooLong);
  nextSolve = request;
  if (isSolving) return;
  isSolving = true;
  while (nextSolve) {
    const current = nextSolve;
    nextSolve = null;
    await solveNow(current);
  }
  isSolving = false;
}

async function solveNow(request) {
  const asked = revision;
  const fields = new URLSearchParams(new FormData(form));
  fields.set("action", request.action ?? "solve");
  let needsSliders = !request.fromSlider;
  try {
    let reply = await (request.url ? ask(request.url) : ask(address, fields));
    while (asked === revision && reply.working) {
      if (needsSliders && reply.has_sliders && reply.in_text) {
        updateSliders(reply, false);
        needsSliders = false;
      }
      if (!byId("figures").matches(":not(.outdated):has([data-working])")) fill(byId("figures"), reply.figures);
      reply = await ask(withQuery(address, { draft: reply.draft }));
    }
    if (asked !== revision) return;
    showAnswer(reply, request.fromSlider);
    if (reply.has_answer) request.then?.();
  } catch {
    if (asked === revision) say(byId("figures"), "invopt does not answer. Is it still running? Your text is still here.");
  }
}

function showAnswer(reply, fromSlider) {
  if (text.value !== reply.text) text.value = reply.text;
  numberLines(reply.marked);
  for (const piece of ["faults", "figures", "answer"]) fill(byId(piece), reply[piece]);
  updateSliders(reply, fromSlider);
  byId("plots").hidden = !reply.has_plots;
  byId("equations").hidden = !reply.has_equations;
  byId("downloads").hidden = !reply.has_answer;
  for (const button of form.querySelectorAll(".report")) button.hidden = !reply.has_equations;
  shownDraft = reply.draft;
  history.replaceState(null, "", withQuery(address, { draft: reply.draft }));
  timer = setTimeout(loadParts, PLOT_PAUSE_MS);
}

// Plots, equations and downloads

function loadParts() {
  if (!byId("plots").hidden) loadPart("plots", partOf("plots"));
  loadEquations();
}

function loadEquations() {
  const section = byId("equations");
  if (shownDraft && section.open && !section.hidden) loadPart("equations", partOf("equations"));
}

function showWaiting(place, reply, onCancel) {
  if (place.matches(".outdated") || !place.querySelector(".waiting")) {
    place.replaceChildren(byId("waiting").content.cloneNode(true));
    place.classList.remove("outdated");
    place.querySelector("span").textContent = `${reply.doing}…`;
    place.querySelector("progress").setAttribute("aria-label", reply.doing);
  }
  place.querySelector("button").onclick = onCancel;
  if (reply.steps) Object.assign(place.querySelector("progress"), { max: reply.steps.total, value: reply.steps.done });
}

// Returns whether the part is now shown.
async function loadPart(part, place, onTask) {
  const url = withQuery(form.dataset.parts, { draft: shownDraft, part });
  const asked = revision;
  const turn = Symbol(part);
  place.turn = turn;
  const isWanted = () => asked === revision && place.turn === turn;
  try {
    let reply = await ask(url);
    while (isWanted() && reply.working) {
      const task = reply.task;
      onTask?.(task);
      showWaiting(place, reply, () => {
        place.turn = null;
        cancelTask(task);
        say(place, "This was cancelled.");
        focusOn(place);
      });
      reply = await ask(url);
    }
    if (!isWanted()) return false;
    if (reply.problem) say(place, reply.problem);
    else fill(place, reply.html);
    return !reply.problem;
  } catch {
    if (isWanted()) say(place, "invopt does not answer. Is it still running?");
    return false;
  }
}

async function download(part) {
  const place = partOf("downloads");
  say(place, "Working…");
  const isReady = await loadPart(part, place, (task) => (downloadTask = task));
  if (!isReady) return;
  downloadTask = null;
  place.querySelector("a").click();
}

// Events

form.addEventListener("input", ({ target }) => {
  const row = target.closest(".slider");
  if (target === text) {
    outdate();
    numberLines([]);
    dropUnwrittenValues();
    say(byId("figures"), "The text has changed. Press Solve to see its optimum.");
  } else if (row && target.type === "range") {
    row.querySelector("[type=number]").value = target.value;
    solve({ fromSlider: true });
  } else if (row) {
    outdate();
    if (target.value === "") say(byId("figures"), `Type a number for ${row.dataset.key}.`);
    else timer = setTimeout(() => solve({ fromSlider: true }), TYPING_PAUSE_MS);
  }
});

form.addEventListener("submit", (event) => {
  const action = event.submitter?.value ?? "solve";
  if (action === "save" && text.value.length <= Number(form.dataset.most)) return;
  event.preventDefault();
  const fromSlider = byId("sliders").contains(document.activeElement);
  if (!event.submitter?.closest("#downloads")) solve({ action, fromSlider });
  else if (shownDraft) download(action);
  else solve({ then: () => download(action) });
});

form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  if (event.target === byId("name")) {
    event.preventDefault();
    form.requestSubmit(byId("save"));
  } else if (event.target === text && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    solve();
  }
});

byId("faults").addEventListener("click", (event) => {
  const link = event.target.closest("[data-line]");
  if (!link) return;
  event.preventDefault();
  goToLine(Number(link.dataset.line));
});

byId("equations").addEventListener("toggle", loadEquations);

showRanges();
for (const part of ["plots", "equations"]) say(partOf(part), "Working…");
if (form.querySelector("[data-working]")) {
  solve({ url: withQuery(address, { draft: form.dataset.draft }) });
} else {
  shownDraft = form.dataset.draft;
  loadParts();
}
