"use strict";
const plots = JSON.parse(document.getElementById("plots").textContent);

function draw(element, figure) {
  const layout = {
    margin: { l: 84, r: 16, t: 30, b: 50 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1f2937" },
    showlegend: false,
    hovermode: "x",
    ...structuredClone(figure.layout),
  };
  const config = {
    responsive: true,
    displaylogo: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  };
  element.style.height = `${layout.height}px`;
  Plotly.newPlot(element, structuredClone(figure.data), layout, config);
}

for (const element of document.querySelectorAll("[data-figure]")) {
  draw(element, plots.figures[element.dataset.figure]);
}

const buttons = [...document.querySelectorAll("[data-closeup]")];
function show(chosen) {
  for (const button of buttons) button.setAttribute("aria-pressed", button === chosen);
  draw(document.getElementById("closeup"), plots.closeups[chosen.dataset.closeup]);
}
for (const button of buttons) button.addEventListener("click", () => show(button));
const titled = (word) => buttons.find((button) => button.textContent.includes(word));
if (buttons.length) show(titled("Fault") ?? titled("Ignition") ?? titled("handshake") ?? buttons[0]);
