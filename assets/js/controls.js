// Takes the controls' values when a page appears or one of them changes, remembers them, and asks for the result.
"use strict";
{
  const { byId, callbacks, choices, current, ids, navigation, onClick, setControl } = mutuo;

  callbacks.onControls = (pages) => {
    pages.forEach(takeControls);
    return pages.map(() => window.dash_clientside.no_update);
  };

  function takeControls(page) {
    const values = valuesOn(page);
    const isNew = page !== current.page;
    if (isNew && page.page !== navigation.pageName()) return;
    const differs = (name) => String(values[name]) !== String(current.values[name]);
    const changed = isNew ? [] : Object.keys(values).filter(differs);
    if (!isNew && !changed.length) return;

    remember(page, values, changed);
    // A stage can lie anywhere in the recording, and a montage has channels of its own.
    const isNewlyStaged = changed.includes("stage") && values.stage && !current.values.stage;
    if (isNewlyStaged) choices.update({ start_s: 0, duration_s: "" });
    const redrawing = page.redraw ?? ["montage"];
    if (isNewlyStaged || changed.some((name) => redrawing.includes(name))) {
      const focused = document.activeElement.id;
      navigation.showPage(undefined, () => byId(focused)?.focus());
      return;
    }
    if (isNew) navigation.onShown();
    if (isNew && page.recordings) mutuo.groups.show(page, values.groups);
    mutuo.montageNotice.onControls(page, values, isNew);
    Object.assign(current, { page, values });
    navigation.writeAddress(page);
    if (page.viewer) mutuo.viewer.onControls(isNew, changed);
    else if (byId(ids.RESULT)) mutuo.analysis.ask();
  }

  function valuesOn(page) {
    const [, ...inputs] = window.dash_clientside.callback_context.inputs_list;
    const values = {};
    for (const { id, value } of inputs.flat()) values[id[ids.CONTROL] ?? id[ids.SWITCH]] = value ?? null;
    // Times are typed as text, and a plain number of seconds reads better in an address without quotes.
    for (const [name, value] of Object.entries(values)) {
      if (name.endsWith("_s") && /^\d+(\.\d+)?$/.test(value)) values[name] = Number(value);
    }
    if (Array.isArray(values.channels)) {
      values.channels = page.labels.filter((label) => values.channels.includes(label));
    }
    return values;
  }

  // Only what the user has touched is remembered, so that each page keeps its own defaults for the rest.
  function remember(page, values, changed) {
    if (page.recording) choices.startOn(page.recording);
    const ticks = { ...choices.load().channels };
    const touched = changed.map((name) => [choices.keyOf(page, name), values[name]]);
    choices.update(Object.fromEntries(touched), page.recording ?? choices.STUDY);
    if (!page.recording || !changed.includes("channels")) return;
    for (const label of page.labels) {
      const isTicked = values.channels.includes(label);
      if (isTicked !== current.values.channels.includes(label)) ticks[label] = isTicked;
    }
    choices.update({ channels: ticks });
  }

  onClick("tick", ({ tick }) => setControl("channels", tick === "all" ? current.page.labels : []));

  onClick("set", ({ set, to }) => {
    for (const control of set.split(" ")) setControl(control, to);
  });

  // A field for a time is a text field, so that it takes h:mm:ss. The arrow keys still step it.
  document.addEventListener("keydown", (event) => {
    const { step } = event.target.dataset ?? {};
    const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!step || !direction) return;
    event.preventDefault();
    const stepped = Math.max((mutuo.seconds(event.target.value) || 0) + direction * Number(step), 0);
    setControl(JSON.parse(event.target.id)[ids.CONTROL], String(stepped));
  });

  // Mantine finds its functions under this name. This one makes a field offer all its options, whatever is typed.
  window.dashMantineFunctions = { ...window.dashMantineFunctions, everyOption: ({ options }) => options };
}
