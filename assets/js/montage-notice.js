// Says so when a montage lacks the channels that were chosen, and others take their place.
// components/views/opened.py picks those.
"use strict";
{
  const { byId, choices, element, ids } = mutuo;
  const { listed } = mutuo.forms;
  const MOST_NAMES = 4;
  // The controls that hold one channel, other than the pair's.
  const SINGLE_CHANNELS = {
    given: "The channel that is conditioned on",
    highlight: "The highlighted channel",
    ecg: "The ECG channel",
    against: "The channel to compare with",
  };

  const notice = element("p", { className: "montage-notice", role: "alert" });
  // The page that was on show last, and its values.
  let previous = null;
  // A choice is kept while the montage lacks it, but each page needs to tell that only once.
  const told = new Set();

  function aboutPair(before, now) {
    const [oldPair, newPair] = [before, now].map(({ source, target }) =>
      [source, target].filter(Boolean).join(" and "),
    );
    return oldPair && newPair && oldPair !== newPair ? [`The pair is now ${newPair} instead of ${oldPair}.`] : [];
  }

  function aboutSingleChannels(before, now) {
    const replaced = Object.keys(SINGLE_CHANNELS).filter((name) => before[name] && before[name] !== now[name]);
    return replaced.map(
      (name) => `${SINGLE_CHANNELS[name]} is now ${now[name] || "not set"} instead of ${before[name]}.`,
    );
  }

  function aboutTicks(before, now) {
    if (!Array.isArray(now.channels)) return [];
    const dropped = before.channels.filter((label) => !now.channels.includes(label));
    if (!dropped.length) return [];
    return [`The ticked channels are now ${listed(now.channels, MOST_NAMES)}, without ${listed(dropped, MOST_NAMES)}.`];
  }

  const changes = (before, now) => [aboutPair, aboutSingleChannels, aboutTicks].flatMap((about) => about(before, now));

  // The page's values, with what the user chose earlier in the place of those that it couldn't be given.
  function wanted(page, values) {
    const chosen = choices.load(page.recording);
    const isLacking = (label) => typeof label === "string" && label !== "" && !page.labels.includes(label);
    const controls = ["source", "target", ...Object.keys(SINGLE_CHANNELS)].filter((name) => name in values);
    const earlier = controls.map((name) => [name, chosen[choices.keyOf(page, name)]]);
    const ticks = chosen.channels ?? {};
    return {
      ...values,
      ...Object.fromEntries(earlier.filter(([, label]) => isLacking(label))),
      channels: Object.keys(ticks).filter((label) => ticks[label] && isLacking(label)),
    };
  }

  function textFor(page, values) {
    const lacking = changes(wanted(page, values), values);
    const key = JSON.stringify([page.recording, page.page, values.montage, lacking]);
    const isTold = told.has(key);
    told.add(key);
    const isSamePage = previous?.page.page === page.page && previous.page.recording === page.recording;
    if (isSamePage && previous.values.montage !== values.montage) {
      const changed = changes(previous.values, values);
      return changed.length ? ["The montage has changed.", ...changed].join(" ") : "";
    }
    if (isTold || !lacking.length) return "";
    return ["This recording, in this montage, lacks channels that you chose.", ...lacking].join(" ");
  }

  // Called when a page appears, and when one of its controls changes, which ends the notice.
  function onControls(page, values, isNew) {
    const hasMontage = page.recording && "montage" in values;
    const text = isNew && hasMontage ? textFor(page, values) : "";
    previous = { page, values };
    notice.textContent = text;
    if (text) byId(ids.RESULT).querySelector(".verdict").before(notice);
    else notice.remove();
  }

  mutuo.montageNotice = { onControls };
}
