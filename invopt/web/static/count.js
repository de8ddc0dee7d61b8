// Enter moves to the next item, a long list can be filtered, and a whole delivery can be ticked at once.
"use strict";

const DOUBLE_TAP_MILLISECONDS = 3000;
const form = document.getElementById("count");
const lines = [...form.querySelectorAll(".line")];
const suppliers = [...form.querySelectorAll(".supplier")];
const find = document.getElementById("find");
let isUnsaved = form.querySelector("[role=alert]") !== null;
let sentAt = -Infinity;

function enter(line) {
  const box = line.querySelector(".units");
  box.focus();
  box.select();
}

function moveOn(from) {
  const next = lines.slice(lines.indexOf(from) + 1).find((line) => !line.hidden);
  if (next) {
    enter(next);
  } else if (find?.value) {
    find.focus();
    find.select();
  } else {
    document.getElementById("save").focus();
  }
}

function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
}

function filter() {
  const wanted = folded(find.value);
  for (const supplier of suppliers) {
    const own = [...supplier.querySelectorAll(".line")];
    const isWanted = folded(supplier.querySelector("h2").textContent).includes(wanted);
    for (const line of own) {
      line.hidden = !isWanted && !folded(line.querySelector(".name").textContent).includes(wanted);
    }
    supplier.hidden = own.every((line) => line.hidden);
  }
  const shown = lines.filter((line) => !line.hidden).length;
  document.getElementById("found").textContent = wanted ? `${shown} of ${lines.length} items are shown.` : "";
}

function showProgress() {
  const isCounted = (line) => [...line.querySelectorAll(".units, [name$='.packs']")].some((box) => box.value.trim());
  document.getElementById("progress").textContent = `${lines.filter(isCounted).length} of ${lines.length} counted`;
}

form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target instanceof HTMLInputElement) {
    event.preventDefault();
    moveOn(event.target.closest(".line"));
  }
});

form.addEventListener("input", (event) => {
  if (event.target === find) {
    filter();
  } else {
    isUnsaved = true;
    showProgress();
  }
});

// A second tap would find the stock file changed by the first, and say that nothing was saved.
form.addEventListener("submit", (event) => {
  if (event.timeStamp - sentAt < DOUBLE_TAP_MILLISECONDS) {
    event.preventDefault();
  } else {
    sentAt = event.timeStamp;
    isUnsaved = false;
  }
});

window.addEventListener("beforeunload", (event) => {
  if (isUnsaved) event.preventDefault();
});

for (const button of form.querySelectorAll(".all-here")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    for (const box of button.closest(".supplier").querySelectorAll(".due input")) box.checked = true;
    isUnsaved = true;
  });
}

if (find) document.getElementById("finder").hidden = false;
showProgress();
form.querySelector("[aria-invalid]")?.focus();
