// The list of a recording's events beside the traces, to go to one and to analyse around it. See components/viewer.py.
"use strict";
{
  const { byId, choices, current, element, ids, onClick, setControl } = mutuo;
  const ROWS_AT_ONCE = 100;
  const USUAL_MARGIN_S = 30;
  const TREND_PAGE = "trend";

  // Each event is { start_s, duration_s, text }. `first` is the number, among those that match, of the top row.
  const state = { events: [], first: 0, chosen: null };

  const part = (name) => byId(ids.EVENTS).querySelector(`[data-part="${name}"]`);
  const field = (name) => part(name).querySelector("input");
  const toMilliseconds = (seconds) => Number(seconds.toFixed(3));
  const inFigures = (number) => number.toLocaleString("en");
  const isChosen = ({ start_s, duration_s, text }) =>
    start_s === state.chosen?.start_s && duration_s === state.chosen.duration_s && text === state.chosen.text;

  // Prepares the list of a new page.
  function start() {
    Object.assign(state, { events: [], first: 0, chosen: null });
    if (!byId(ids.EVENTS)) return;
    const filter = element("input", { type: "search", placeholder: "Filter by text", ariaLabel: "Filter the events" });
    filter.oninput = () => showFrom(0);
    part("filter").replaceChildren(filter);
    const margin = element("input", { type: "text", value: USUAL_MARGIN_S });
    part("margin").replaceChildren(element("label", {}, margin, "s before and after"));
    part("trend").onclick = aimTrendLink; // The other choices may have changed since the event was chosen.
  }

  function show(events) {
    state.events = events;
    state.chosen = events.find(isChosen) ?? null;
    draw();
  }

  function showFrom(first) {
    state.first = first;
    draw();
    part("list").scrollTop = 0;
  }

  function draw() {
    if (!byId(ids.EVENTS)) return;
    const wanted = field("filter").value.trim().toLowerCase();
    const matching = state.events.filter(({ text }) => text.toLowerCase().includes(wanted));
    if (state.first >= matching.length) state.first = 0;
    const shown = matching.slice(state.first, state.first + ROWS_AT_ONCE);
    part("list").replaceChildren(...shown.map(row));
    part("count").textContent = countInWords(shown.length, matching.length);
    part("earlier").hidden = state.first === 0;
    part("later").hidden = state.first + shown.length === matching.length;
    showChosen();
  }

  function countInWords(shown, matching) {
    if (!state.events.length) return "This recording has no annotations or labels.";
    if (!matching) return "No event has this text.";
    if (shown === matching) return matching === 1 ? "1 event" : `${inFigures(matching)} events`;
    return `${inFigures(state.first + 1)}–${inFigures(state.first + shown)} of ${inFigures(matching)}`;
  }

  const timeOf = (event) => mutuo.times.inWords(Math.max(event.start_s, 0));

  function row(event) {
    const time = element("span", { textContent: timeOf(event) });
    const text = element("span", { textContent: event.text });
    const length = element("span", { textContent: event.duration_s ? `${toMilliseconds(event.duration_s)} s` : "" });
    const button = element("button", { title: event.text, ariaCurrent: event === state.chosen }, time, text, length);
    button.onclick = () => {
      for (const other of part("list").querySelectorAll("button")) other.ariaCurrent = other === button;
      state.chosen = event;
      showChosen();
      mutuo.viewer.goTo(event.start_s);
    };
    return element("li", {}, button);
  }

  function showChosen() {
    const { chosen } = state;
    part("around").hidden = !chosen;
    part("problem").textContent = "";
    if (!chosen) return;
    part("chosen").textContent = `Analyse around ${timeOf(chosen)}, ${chosen.text}`;
    aimTrendLink();
  }

  // The link keeps the user's montage, filters and channels. Its address serves a new tab.
  function aimTrendLink() {
    const preset = {
      ...choices.of(TREND_PAGE),
      [`${TREND_PAGE}.event`]: state.chosen.text,
      [`${TREND_PAGE}.event_s`]: state.chosen.start_s,
    };
    part("trend").dataset.preset = JSON.stringify(preset);
    part("trend").href = mutuo.addresses.of(TREND_PAGE, current.page.recording, preset);
  }

  function setRange() {
    const margin = mutuo.seconds(field("margin").value);
    const { start_s: start, duration_s: duration } = state.chosen;
    const from = toMilliseconds(Math.max(start - margin, 0));
    const to = toMilliseconds(Math.min(start + duration + margin, current.page.duration_s));
    const isValid = margin >= 0 && to > from;
    part("problem").textContent = isValid ? "" : "Type how many seconds to take before and after, such as 30.";
    if (!isValid) return;
    mutuo.viewer.show(from, to - from);
    setControl("start_s", String(from));
    setControl("duration_s", String(toMilliseconds(to - from)));
  }

  const ACTIONS = {
    earlier: () => showFrom(state.first - ROWS_AT_ONCE),
    later: () => showFrom(state.first + ROWS_AT_ONCE),
    range: setRange,
    toggle(button) {
      const list = byId(ids.EVENTS);
      list.hidden = !list.hidden;
      button.ariaExpanded = !list.hidden;
      mutuo.viewer.relabel();
    },
  };
  onClick("events", ({ events: action }, _, button) => ACTIONS[action](button));

  mutuo.events = { start, show, draw };
}
