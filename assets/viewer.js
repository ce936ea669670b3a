// The Signals and Heartbeats pages: which stretch is in view, paging, gain, and dragging.
"use strict";

const viewer = {
  start: 0,
  span: 10,
  gain: 1,
  scales: {},
  drag: "select",
  figure: null,

  onControls(fresh, changed) {
    const { rate_hz: rate } = current.page;
    const rangeStart = Number(current.values.start_s) || 0;
    if (fresh) {
      const saved = choices.load().view ?? { start: rangeStart, span: rate >= 50 ? 10 : Math.round(1000 / rate), gain: 1 };
      Object.assign(this, saved, { drag: current.page.drag, figure: null });
    }
    if (fresh || changed.includes("ecg")) this.needsOverview = true;
    if (fresh || changed.includes("band") || changed.includes("notch_hz")) this.scales = {};
    const outOfView = rangeStart < this.start || rangeStart > this.start + this.span;
    this.show(changed.includes("start_s") && outOfView ? rangeStart : this.start, this.span);
  },

  // After an edit.
  refresh() {
    this.needsOverview = true;
    this.show(this.start, this.span);
  },

  show(start, span) {
    const { duration_s: duration, rate_hz: rate, recording, page } = current.page;
    this.span = Math.min(Math.max(span, 20 / rate), duration);
    this.start = Math.min(Math.max(start, 0), duration - this.span);
    choices.update({ view: { start: this.start, span: this.span, gain: this.gain } });
    this.mark("view-mark", this.start, this.start + this.span);
    const { values } = current;
    const view = [this.start, this.start + this.span];
    showState("busy");
    const { gain, scales, needsOverview: overview } = this;
    analysis.shown = { page, recording, values };
    setProps("view-request", { data: { ...analysis.shown, view_s: view, gain, scales, overview, ticket: ++current.ticket } });
    expectAnswer();
  },

  mark(id, from, to) {
    const percent = (seconds) => `${(100 * seconds) / current.page.duration_s}%`;
    Object.assign(byId(id).style, { left: percent(from), width: percent(to - from) });
  },

  draw() {
    // A copy, as Plotly writes what the user drags into the layout that it was given.
    const layout = { ...structuredClone(this.figure.layout), dragmode: this.drag === "mark" ? "select" : this.drag, selections: [] };
    setProps({ traces: "traces" }, { figure: { ...this.figure, layout } });
  },

  move(how) {
    const { start, span } = this;
    if (how === "louder" || how === "softer") this.gain *= how === "louder" ? Math.SQRT2 : Math.SQRT1_2;
    const [from, to] = this.range ?? [start, start + span];
    const views = {
      back: [start - span, span],
      forward: [start + span, span],
      in: [start + span / 4, span / 2],
      out: [start - span / 2, span * 2],
      range: [from, to - from],
      all: [0, Infinity],
    };
    this.show(...(views[how] ?? [start, span]));
  },
};

const onViewer = () => current.page?.viewer;

mutuo.onTraces = (answer) => {
  if (answer?.ticket !== current.ticket || !onViewer()) return;
  showState(answer.state, answer.message);
  if (answer.state !== "done") return;
  const view = JSON.parse(answer.view);
  Object.assign(viewer, { figure: view.figure, scales: view.scales, range: view.range_s, needsOverview: false });
  showFinding(view);
  showMarks(view.marks);
  if (view.range_s) viewer.mark("range-mark", ...view.range_s);
  if (view.overview) setProps({ overview: "overview" }, { figure: view.overview });
  viewer.draw();
};

mutuo.onDrag = ([change]) => {
  if (!change || !onViewer()) return;
  setProps({ traces: "traces" }, { relayoutData: null }); // Dash would not report the same drag twice.
  const selection = change.selections?.at(-1);
  if (selection) {
    const { duration_s: duration } = current.page;
    const digits = viewer.span > 100 ? 0 : viewer.span > 2 ? 2 : 3;
    const [from, to] = [selection.x0, selection.x1].map((x) => Math.min(Math.max(x, 0), duration)).sort((a, b) => a - b);
    const [start, length] = [from, to - from].map((seconds) => Number(seconds.toFixed(digits)));
    if (!length) return viewer.draw();
    if (viewer.drag === "mark") {
      setProps("mark-from", { value: start });
      setProps("mark-to", { value: Number(to.toFixed(digits)) });
      return;
    }
    setProps({ control: "start_s" }, { value: start });
    setProps({ control: "duration_s" }, { value: length });
  } else if ("xaxis.range[0]" in change && "xaxis.range[1]" in change) {
    viewer.show(change["xaxis.range[0]"], change["xaxis.range[1]"] - change["xaxis.range[0]"]);
  }
};

mutuo.onDragMode = ([mode]) => {
  if (!mode || mode === viewer.drag) return;
  viewer.drag = mode;
  if (viewer.figure && onViewer()) viewer.draw();
};

let pointerWasUsed = false;
document.addEventListener("pointerdown", () => (pointerWasUsed = true));

onClick("move", ({ move }) => onViewer() && viewer.move(move));

document.addEventListener("click", (event) => {
  // After a mouse click on a drag mode, the arrow keys should page again and not step through the modes.
  if (event.target.matches(".toolbar input") && pointerWasUsed) event.target.blur();
  const timeline = event.target.closest("#timeline");
  if (!timeline || !onViewer()) return;
  const box = timeline.getBoundingClientRect();
  viewer.show(((event.clientX - box.left) / box.width) * current.page.duration_s - viewer.span / 2, viewer.span);
});

document.addEventListener("keydown", (event) => {
  pointerWasUsed = false;
  const keys = {
    ArrowLeft: "back", PageUp: "back", ArrowRight: "forward", PageDown: "forward",
    ArrowUp: "louder", ArrowDown: "softer", "+": "in", "=": "in", "-": "out",
  };
  const typing = event.target.matches("input:not([type=checkbox]), textarea");
  if (!onViewer() || !keys[event.key] || typing || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  viewer.move(keys[event.key]);
});
