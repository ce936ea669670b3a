// A page's address. It holds ids in place of names, labels and annotations. See pages/shell/addresses.py.
"use strict";
{
  const { basePath, choices } = mutuo;
  const NEUTRAL_GROUP_NAME = /^Group [A-Z]$/;

  // By text, for the open recording.
  let textIds = new Map();

  function useTextIds(idsByText) {
    textIds = new Map(Object.entries(idsByText));
  }

  // What stands for a choice in an address, or undefined if that isn't known yet.
  function shownAs(key, value) {
    if (choices.isFreeText(key, value)) return textIds.get(value);
    if (key !== choices.GROUPS) return value;
    const groups = choices.groupsIn(value).map(({ name, name_id, stage, stage_id, members }) => ({
      name: NEUTRAL_GROUP_NAME.test(name) ? name : undefined,
      name_id: name_id ?? undefined,
      // A stage without an id is one that none of the recordings has. Leaving it out would compare them whole.
      stage: choices.isFreeText("stage", stage) ? (stage_id ?? "text-0") : (stage ?? undefined),
      members,
    }));
    return groups.length ? JSON.stringify(groups) : undefined;
  }

  function of(page, recording, chosen) {
    const query = new URLSearchParams(recording ? { recording } : {});
    for (const [key, choice] of Object.entries(chosen)) {
      const value = shownAs(key, choice);
      if (value === undefined) continue;
      const readsBackAsItself = typeof value === "string" && plainValue(value) === value;
      query.set(key, readsBackAsItself ? value : JSON.stringify(value));
    }
    return `${basePath()}${page}${query.size ? "?" : ""}${query}`;
  }

  function choicesIn(query) {
    const given = [...query].filter(([key]) => key !== "recording" && key !== "view");
    const chosen = given.map(([key, text]) => [key, key === "channels" ? channelTicks(text) : plainValue(text)]);
    return Object.fromEntries(chosen);
  }

  // Anyone can write an address, so only plain values get through, and ticks by channel.
  function plainValue(text) {
    const value = parsed(text);
    return value !== null && typeof value === "object" ? text : value;
  }

  function channelTicks(text) {
    const value = parsed(text);
    if (value === null || typeof value !== "object") return {};
    return Object.fromEntries(Object.entries(value).map(([label, isTicked]) => [label, Boolean(isTicked)]));
  }

  function parsed(text) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }

  mutuo.addresses = { of, choicesIn, useTextIds };
}
