// Offers the earlier names as buttons, and hides the choices that do not apply.
"use strict";

function offerEarlierNames() {
  const choices = document.getElementById("name-choices");
  if (!choices) return;
  const name = document.getElementById("event-name");
  for (const button of choices.children) {
    choices.hidden = false;
    button.addEventListener("click", () => {
      name.value = button.value;
      name.focus();
    });
  }
}

function showItemsOnlyForSome() {
  const items = document.getElementById("event-items");
  if (!items) return;
  const update = () => {
    const isForAll = items.form.elements.scope.value === "all";
    items.hidden = isForAll;
    items.disabled = isForAll;
  };
  items.form.addEventListener("change", update);
  window.addEventListener("pageshow", update);
  update();
}

function showRegionsOnlyForTheirCountry() {
  const regions = document.getElementById("region-field");
  if (!regions) return;
  const country = document.getElementById("country");
  country.addEventListener("change", () => {
    regions.hidden = country.value !== regions.dataset.country;
  });
}

offerEarlierNames();
showItemsOnlyForSome();
showRegionsOnlyForTheirCountry();
