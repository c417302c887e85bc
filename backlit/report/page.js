"use strict";
const plots = JSON.parse(document.getElementById("plots").textContent);

// On a phone a table's rows become blocks, and each cell then shows its column's name.
for (const table of document.querySelectorAll("table")) {
  const names = [...table.querySelectorAll("th")].map((cell) => cell.textContent);
  for (const cell of table.querySelectorAll("td")) cell.dataset.column = names[cell.cellIndex];
}

function draw(element, figure) {
  const layout = {
    // The top margin has two rows: the toolbar's, and one for the labels above the plot.
    margin: { l: 96, r: 16, t: 54, b: 50 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1f2937" },
    legend: { orientation: "h", x: 0, yref: "container", y: 1, yanchor: "top" },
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
