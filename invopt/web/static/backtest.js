// Moves the bar while the back-test runs, and shows the result when it is there.
"use strict";

const PAUSE_MS = 700;
const bar = document.getElementById("days-done");
const words = document.getElementById("days-words");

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
    location.reload();
    return;
  }
  bar.max = progress.total;
  bar.value = progress.done;
  if (words.textContent !== progress.words) words.textContent = progress.words;
  setTimeout(follow, PAUSE_MS);
}

setTimeout(follow, PAUSE_MS);
