// What the user has chosen, kept for the life of the tab. See components/views/opened.py.
// Each recording has choices of its own, and the pages that belong to none share STUDY.
"use strict";
{
  const OPEN_RECORDING = "mutuo.recording";
  // Choices that mean something only in their own recording, with or without a page's name before them.
  const OF_ONE_RECORDING = /(^|\.)(recording|view|start_s|duration_s|stage|event|event_s|shown_s|missing)$/;
  // Choices whose value can be an annotation or a label, and the values of those that are neither.
  const OF_TEXTS = /(^|\.)(stage|first_stage|second_stage|event)$/;
  const STAGE_OR_ID = /^(W|N[123]|R|NREM|Sleep|text-[0-9a-f]{1,12})$/;
  const STUDY = "study";
  const GROUPS = "compare.groups";
  const storageKey = (recording) => `mutuo.choices.${recording}`;

  // Whether a choice is somebody's own words, which can be about a patient.
  const isFreeText = (key, value) => OF_TEXTS.test(key) && Boolean(value) && !STAGE_OR_ID.test(value);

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
    const settings = Object.entries(load()).filter(
      ([key, value]) => !OF_ONE_RECORDING.test(key) && !isFreeText(key, value),
    );
    startOn(recording);
    update(Object.fromEntries(settings));
  }

  // The Compare page's groups. Anyone can write them into an address, so they may be none.
  function groupsIn(text) {
    try {
      return JSON.parse(text).filter((group) => Array.isArray(group.members));
    } catch {
      return [];
    }
  }

  // Removes all that was chosen about these recordings and studies, which are a set of ids.
  function forget(lost) {
    for (const id of lost) sessionStorage.removeItem(storageKey(id));
    if (lost.has(load().recording)) startOn(null);
    const isAboutLost = ([key, value]) => lost.has(value) || lost.has(key.match(/^study-(\w+)\./)?.[1]);
    const study = load(STUDY);
    const removed = Object.entries(study).filter(isAboutLost);
    update(Object.fromEntries(removed.map(([key]) => [key, undefined])), STUDY);
    if (!study[GROUPS]) return;
    const groups = groupsIn(study[GROUPS]).map((group) => {
      const members = group.members.filter((id) => !lost.has(id));
      const isEmptied = group.members.length && !members.length;
      return isEmptied ? { members } : { ...group, members };
    });
    update({ [GROUPS]: JSON.stringify(groups) }, STUDY);
  }

  // The key under which a page keeps a control's value. Those under a `scope` stay out of its address.
  const keyOf = ({ page, shared, scope = page }, control) =>
    shared.includes(control) ? control : `${scope}.${control}`;

  mutuo.choices = { STUDY, GROUPS, load, update, of, replace, startOn, carryTo, keyOf, isFreeText, groupsIn, forget };
}
