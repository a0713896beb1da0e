"use strict";
const slider = document.getElementById("ghost");
if (slider) {
  const { cells, ghosts } = JSON.parse(document.getElementById("slider-values").textContent);
  const rows = document.querySelectorAll("tr[data-case]");
  const shown = document.getElementById("ghost-rate");
  shown.textContent = rows[0].querySelector(".ghost").textContent;
  slider.value = Math.max(ghosts.indexOf(shown.textContent), 0);
  slider.addEventListener("input", () => {
    shown.textContent = ghosts[slider.value];
    for (const row of rows) {
      const [corrected, interval] = cells[row.dataset.case][slider.value];
      row.querySelector(".ghost").textContent = shown.textContent;
      row.querySelector(".corrected").textContent = corrected;
      row.querySelector(".interval").textContent = interval;
      row.classList.add("moved");
    }
  });
  document.getElementById("slider").hidden = false;
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((part) => (part.open = true)));
