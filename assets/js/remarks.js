// A result's warnings and notes, and the buttons that apply a confound's remedy. See components/views/view.py.
"use strict";
{
  const { byId, choices, current, element, ids, navigation } = mutuo;

  function show({ warnings, routine = [], remedies = [] }) {
    const inWarnings = mutuo.terms.block();
    const items = warnings.map((message) => {
      const remedy = remedies.find((each) => each.message === message);
      return element("li", {}, ...inWarnings(message), ...(remedy ? [" ", remedyButton(remedy, "link-button")] : []));
    });
    byId(ids.WARNINGS).replaceChildren(...items);
    const inNotes = mutuo.terms.block();
    byId(ids.NOTES)?.replaceChildren(...routine.map((note) => element("li", {}, ...inNotes(note))));
    const urgent = remedies.filter((remedy) => remedy.undoes);
    byId(ids.REMEDIES)?.replaceChildren(...urgent.map((remedy) => remedyButton(remedy, "button")));
  }

  function remedyButton({ text, settings }, className) {
    return element("button", { className, textContent: text, onclick: () => applyRemedy(settings) });
  }

  // The page is drawn anew, so that its controls show what was changed, under "Advanced" too.
  function applyRemedy(settings) {
    // A pair that the page chose by itself could otherwise come back as another.
    const pair = ["source", "target"].map((name) => [name, current.values[name]]).filter(([, label]) => label);
    const changes = [...(settings.montage ? [] : pair), ...Object.entries(settings)];
    choices.update(Object.fromEntries(changes.map(([name, value]) => [choices.keyOf(current.page, name), value])));
    navigation.showPage();
  }

  mutuo.remarks = { show };
}
