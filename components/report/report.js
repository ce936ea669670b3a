// Moves each summary's main figures onto its page as far as they fit, and then draws all figures.
"use strict";
{
  // Letter is the shorter paper: 950 px within the margins. The rest allows for another printer's fonts.
  const PAGE_PX = 925;
  const ROOM_FOR_A_FIGURE_PX = 220;
  const SMALLEST_SCALE = 0.72;

  const excessOf = (front) => front.offsetHeight - PAGE_PX;

  function bringForward(front, figure) {
    const home = figure.parentElement;
    const next = figure.nextSibling;
    const plot = figure.querySelector(".plot");
    const height = plot.offsetHeight;
    front.querySelector(".main-figures").append(figure);
    const fitting = height - Math.max(excessOf(front), 0);
    if (fitting >= SMALLEST_SCALE * height) plot.style.height = `${fitting}px`;
    if (excessOf(front) <= 0) return;
    plot.style.height = `${height}px`;
    home.insertBefore(figure, next);
  }

  const plots = [...document.querySelectorAll(".plot")];
  for (const front of document.querySelectorAll(".front")) {
    for (const tighter of ["crowded", "packed"]) {
      if (excessOf(front) > -ROOM_FOR_A_FIGURE_PX) front.classList.add(tighter);
    }
    for (const at of JSON.parse(front.dataset.main)) {
      bringForward(front, plots.find((plot) => plot.dataset.at === String(at)).parentElement);
    }
  }
  for (const plot of plots) {
    const { data, layout } = window.figures[plot.dataset.at];
    const sized = { ...layout, width: plot.clientWidth, height: plot.clientHeight };
    window.Plotly.newPlot(plot, data, sized, { staticPlot: true, showSendToCloud: false });
  }
}
