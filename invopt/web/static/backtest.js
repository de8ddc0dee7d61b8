// Moves the bar while the back-test runs, and shows the result when it is there.
"use strict";

const PAUSE_MS = 700;
const bar = document.getElementById("days-done");
const words = document.getElementById("days-words");
// A reload would cut short the way to another page, such as the one that follows Cancel.
let isLeaving = false;

async function follow() {
  let progress;
  try {
    progress = await (await fetch(bar.dataset.address)).json();
  } catch {
    words.textContent = "invopt does not answer. Is it still running?";
    setTimeout(follow, PAUSE_MS);
    return;
  }
  if (!progress.running) {
    if (!isLeaving) location.reload();
    return;
  }
  bar.max = progress.total;
  bar.value = progress.done;
  if (words.textContent !== progress.words) words.textContent = progress.words;
  setTimeout(follow, PAUSE_MS);
}

addEventListener("beforeunload", () => { isLeaving = true; });
addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });
setTimeout(follow, PAUSE_MS);
