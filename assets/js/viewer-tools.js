// The tools above the traces: "Go to", clock time and polarity. The browser remembers the two choices.
"use strict";
{
  const { byId, element, ids } = mutuo;
  const POLARITY_KEY = "mutuo.negative-up";
  const POLARITY_HINT = "Draw EEG, intracranial EEG and EOG with negative voltages up.";
  const CLOCK_HINT = "Show the time of day. The range and the marks are still typed as elapsed time.";
  const GO_TO_ELAPSED = { placeholder: "s or h:mm:ss", title: "Type seconds or an elapsed time, and press Enter." };
  const GO_TO_CLOCK = {
    placeholder: "clock hh:mm",
    title: "Type a clock time (23:15), an elapsed time with a plus (+1:30:00) or seconds (90), and press Enter.",
  };

  const isNegativeUp = () => localStorage.getItem(POLARITY_KEY) === "true";

  function checkbox(text, title, checked, onChange) {
    const box = element("input", { type: "checkbox", checked });
    box.onchange = () => onChange(box.checked);
    return element("label", { title }, box, text);
  }

  function goToForm(field, problem) {
    const form = element("form", { className: "go-to" }, element("label", {}, "Go to", field), problem);
    form.onsubmit = (event) => {
      event.preventDefault();
      const { times, viewer } = mutuo;
      const typed = times.read(field.value, viewer.start);
      problem.textContent = typed.problem ?? "";
      if (typed.problem) return;
      field.value = "";
      field.blur(); // The arrow keys should page from there.
      viewer.goTo(typed.time);
    };
    return form;
  }

  function timeTools() {
    const { times, viewer } = mutuo;
    const field = element("input", { type: "text", autocomplete: "off" });
    const problem = element("p", { className: "problem", role: "alert" });
    field.oninput = () => problem.replaceChildren();
    field.onblur = field.oninput;
    const describeField = () => Object.assign(field, times.showsClock() ? GO_TO_CLOCK : GO_TO_ELAPSED);
    describeField();
    const clock = checkbox("Clock time", CLOCK_HINT, times.showsClock(), (isChosen) => {
      times.chooseClock(isChosen);
      describeField();
      viewer.relabel();
    });
    const form = goToForm(field, problem);
    return times.hasClock() ? [form, clock] : [form];
  }

  function polarityTool() {
    return checkbox("Negative up", POLARITY_HINT, isNegativeUp(), (isChosen) => {
      localStorage.setItem(POLARITY_KEY, isChosen);
      mutuo.viewer.redraw();
    });
  }

  // Fills the places that a new page has for the tools.
  function show() {
    byId(ids.CLOCK_TIME)?.replaceChildren(...timeTools());
    byId(ids.POLARITY)?.replaceChildren(polarityTool());
  }

  mutuo.viewerTools = { isNegativeUp, show };
}
