"use strict";
// The values along each curve are computed in Python, in hundredths of a percent. This script only displays them.
function percent(hundredths) {
  if (hundredths === null) return "NA";
  const digits = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return (hundredths / 100).toLocaleString("en-US", digits).replace("-", "−") + "%";
}

function moveGhost(slider) {
  const ghost = (slider.value / 10).toFixed(1) + "%";
  slider.closest(".slider").querySelector("output").textContent = ghost;
  for (const row of slider.closest(".target").querySelectorAll(`tr[data-ghost="${slider.dataset.ghost}"]`)) {
    const [value, low, high] = JSON.parse(row.dataset.curve)[slider.value];
    row.querySelector(".ghost").textContent = ghost;
    row.querySelector(".corrected").textContent = percent(value);
    row.querySelector(".interval").textContent = low === null ? "NA" : `${percent(low)} to ${percent(high)}`;
    row.classList.add("moved");
  }
}

function showControls() {
  document.querySelectorAll(".control").forEach((control) => (control.hidden = false));
}

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

const chooser = document.getElementById("target");
if (chooser) {
  const chosen = document.getElementById("chosen");
  const first = chosen.innerHTML;
  const packed = document.querySelectorAll("script.packed");
  chooser.addEventListener("change", async () => {
    const wanted = chooser.selectedIndex;
    const details = wanted === 0 ? first : await unpack(packed[wanted - 1].textContent);
    if (wanted === chooser.selectedIndex) {
      chosen.innerHTML = details;
      showControls();
    }
  });
}
addEventListener("input", (event) => event.target.matches("input[data-ghost]") && moveGhost(event.target));
showControls();
