// What the user has chosen, kept for the life of the tab. See components/views/opened.py.
// Each recording has choices of its own, and the pages that belong to none share STUDY.
"use strict";
{
  const OPEN_RECORDING = "mutuo.recording";
  // Choices that mean something only in their own recording, with or without a page's name before them.
  const OF_ONE_RECORDING = /(^|\.)(recording|view|start_s|duration_s|stage|event|event_s|shown_s|missing)$/;
  const storageKey = (recording) => `mutuo.choices.${recording}`;

  function load(recording = sessionStorage.getItem(OPEN_RECORDING) || null) {
    const saved = JSON.parse(sessionStorage.getItem(storageKey(recording)) ?? "{}");
    return { ...saved, recording };
  }

  function update(changes, recording) {
    const updated = { ...load(recording), ...changes };
    sessionStorage.setItem(storageKey(updated.recording), JSON.stringify(updated));
  }

  // The choices that bear on a page: its own, and those that pages share.
  function of(page, recording) {
    const isShared = (key) => !key.includes(".") && key !== "recording" && key !== "view";
    const bearing = Object.entries(load(recording)).filter(([key]) => key.startsWith(`${page}.`) || isShared(key));
    return Object.fromEntries(bearing);
  }

  function replace(page, chosen, recording) {
    const cleared = Object.keys(of(page, recording)).map((key) => [key, undefined]);
    update({ ...Object.fromEntries(cleared), ...chosen }, recording);
  }

  function startOn(recording) {
    sessionStorage.setItem(OPEN_RECORDING, recording ?? "");
  }

  // Opens another recording under the same settings, so that the two compare. The range stays each one's own.
  function carryTo(recording) {
    const settings = Object.entries(load()).filter(([key]) => !OF_ONE_RECORDING.test(key));
    startOn(recording);
    update(Object.fromEntries(settings));
  }

  // The key under which a page keeps a control's value. Those under a `scope` stay out of its address.
  const keyOf = ({ page, shared, scope = page }, control) => (shared.includes(control) ? control : `${scope}.${control}`);

  mutuo.choices = { STUDY: "study", load, update, of, replace, startOn, carryTo, keyOf };
}
