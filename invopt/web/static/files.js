// A file that is dropped anywhere on a card is sent with that card's form.

for (const form of document.querySelectorAll("form.drop")) {
  const card = form.closest(".kind");
  const chooser = form.querySelector("input[type=file]");
  const status = form.querySelector(".drop-status");

  card.addEventListener("dragover", () => card.classList.add("dragged-over"));
  card.addEventListener("dragleave", () => card.classList.remove("dragged-over"));
  card.addEventListener("drop", (event) => {
    card.classList.remove("dragged-over");
    const files = event.dataTransfer.files;
    if (files.length > 1 && !chooser.multiple) {
      status.textContent = "Drop only one file here.";
    } else if (files.length > 0) {
      chooser.files = files;
      form.requestSubmit();
    }
  });
  form.addEventListener("submit", () => {
    status.textContent = "Reading the file…";
  });
  window.addEventListener("pageshow", () => {
    status.textContent = "";
  });
}

// Otherwise the browser would leave the page to show a file that is dropped beside a card.
for (const name of ["dragover", "drop"]) {
  window.addEventListener(name, (event) => {
    if (event.dataTransfer.types.includes("Files")) {
      event.preventDefault();
    }
  });
}
