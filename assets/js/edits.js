// Marks, corrected beats and channel descriptions, which are saved with the recording. See server/routes/editing.py.
"use strict";
{
  const { byId, callbacks, current, element, ids, navigation, onClick, session } = mutuo;
  // A pointer that moves further than this between press and release is dragging.
  const MOST_CLICK_TRAVEL_PX = 4;
  const BEAT_REACH_PX = 5;
  const LONGEST_BEAT_REACH_S = 0.3;
  const LONGEST_CLICKABLE_VIEW_S = 60;
  // The fields that an edit may take its values from, by the names that the route knows.
  const FIELDS = {
    text: ids.MARK_TEXT,
    list: ids.RR_LIST,
    cap: ids.CAP,
    old_kind: ids.OLD_KIND,
    new_kind: ids.NEW_KIND,
  };

  function tell(message) {
    byId(ids.EDIT_MESSAGE).textContent = message;
  }

  // Edits are sent one after another, so that quick clicks keep their order.
  let queue = Promise.resolve();
  function edit(change, redrawPage = false) {
    const { page } = current;
    queue = queue.then(() => save(page, change)).then((problem) => showOutcome(page, problem, redrawPage));
  }

  // Gives the sentence that refuses the edit, or nothing.
  async function save(page, change) {
    try {
      await session.callApi("POST", `recordings/${page.recording}/edits`, { channel: current.values.ecg, ...change });
      return "";
    } catch (error) {
      return error.message;
    }
  }

  function showOutcome(page, problem, redrawPage) {
    if (page !== current.page) return;
    if (redrawPage && !page.viewer) {
      // Told only once the new page is there, or the user's correction would go into the one being replaced.
      navigation.showPage(undefined, () => tell(problem));
      return;
    }
    tell(problem);
    if (page.viewer) mutuo.viewer.refresh();
  }

  function markRow({ list, mark, text }) {
    const go = element("button", { className: "link-button", textContent: text, title: "Show this segment." });
    const remove = element("button", { className: "link-button", textContent: "Remove", ariaLabel: `Remove ${text}` });
    go.onclick = () => mutuo.viewer.goTo(mark[0]);
    remove.onclick = () => edit({ action: "unmark", list, mark });
    return element("li", {}, go, remove);
  }

  onClick("edit", ({ edit: action }) => {
    const start_s = byId(ids.MARK_FROM)?.value || null;
    const stop_s = byId(ids.MARK_TO)?.value || null;
    const typed = Object.entries(FIELDS).map(([name, id]) => [name, byId(id)?.value]);
    edit({ action, start_s, stop_s, time_s: start_s, ...Object.fromEntries(typed) }, true);
  });

  // Plotly reports clicks only on its points, but a beat can be added anywhere.
  let pressed = null;
  document.addEventListener("pointerdown", ({ target, button, clientX, clientY }) => {
    const isOnEcg = current.page?.page === "heartbeats" && target.matches(`#${ids.CARD_PREFIX}${ids.TRACES} .nsewdrag`);
    const mayEdit = isOnEcg && button === 0 && !document.querySelector(".read-only");
    pressed = mayEdit ? { x: clientX, y: clientY, box: target.getBoundingClientRect() } : null;
  });
  document.addEventListener("pointerup", ({ clientX, clientY }) => {
    if (pressed && Math.hypot(clientX - pressed.x, clientY - pressed.y) < MOST_CLICK_TRAVEL_PX) toggleBeat(pressed);
    pressed = null;
  });

  function toggleBeat({ x, box }) {
    const { start, span } = mutuo.viewer;
    if (span > LONGEST_CLICKABLE_VIEW_S) {
      tell(`The beats are too close together to click one; zoom in to ${LONGEST_CLICKABLE_VIEW_S} s or less.`);
      return;
    }
    const secondsPerPixel = span / box.width;
    const time_s = start + (x - box.left) * secondsPerPixel;
    edit({ action: "beat", time_s, near_s: Math.min(BEAT_REACH_PX * secondsPerPixel, LONGEST_BEAT_REACH_S) });
  }

  callbacks.onChannelEdit = ([changes]) => {
    for (const { data, colId } of changes ?? []) {
      // Only a new position can be refused or change the type, and a type other than EEG has no position.
      edit({ action: "channel", ...data }, colId === "position" || Boolean(data.position));
    }
  };

  mutuo.edits = { showMarks: (marks) => byId(ids.MARKS).replaceChildren(...marks.map(markRow)) };
}
