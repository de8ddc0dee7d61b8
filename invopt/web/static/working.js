// Follows the work without loading the page anew, so the keyboard's focus stays where it is.
const working = document.getElementById("working");
const bar = working.querySelector("progress");
const back = document.getElementById("back");

function finish(words) {
  working.querySelector("[role=status]").textContent = words;
  working.querySelector("button").hidden = true;
  bar.hidden = true;
}

async function follow() {
  for (;;) {
    const answer = await (await fetch(working.dataset.progress)).json();
    if (answer.ended) break;
    if (answer.steps) {
      bar.max = answer.steps.total;
      bar.value = answer.steps.done;
    }
  }
  if (isLeaving) return;
  // After a download this page stays in view.
  finish("Done.");
  back.hidden = false;
  location.reload();
}

// A reload after Cancel would start the work again.
let isLeaving = false;
addEventListener("beforeunload", () => { isLeaving = true; });
addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });
working.querySelector("form").addEventListener("submit", () => { isLeaving = true; });
back.addEventListener("click", () => history.back());
follow().catch(() => {
  if (!isLeaving) finish("invopt has stopped. Start it again, and use the address that it shows.");
});
