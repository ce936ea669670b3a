// The state of the result panel, and its finding. See components/result_panel.py.
"use strict";
{
  const { byId, current, element, ids } = mutuo;
  const NOT_ANSWERING = "Mutuo isn't answering; check that it is still running, then try again.";
  const LONGEST_SILENCE_MS = 20000;

  const state = () => byId(ids.RESULT)?.dataset.state;

  // `newState` is busy, done, ask, stopped or error; the style sheet shows the matching parts.
  // `isLasting` says that the page follows a confirmed job.
  function show(newState, message = "", isLasting = false) {
    byId(ids.RESULT).classList.toggle("lasting", isLasting);
    byId(ids.RESULT).dataset.state = newState;
    byId(ids.STATUS_TEXT).textContent = message;
  }

  // Fills `place` with a conclusion: its outcome, its answer and its details, with their terms linked to the
  // glossary. See analysis/conclusion.py.
  function writeConclusion(place, { outcome, label, answer, details }) {
    const badge = element("span", { className: "conclusion-label" });
    Object.assign(badge.dataset, { outcome, label });
    const linked = mutuo.terms.block();
    const plainAnswer = element("span", { className: "conclusion-answer" }, ...linked(answer));
    place.replaceChildren(badge, plainAnswer, ...linked(details ? ` ${details}` : ""));
  }

  function writeFinding({ finding, conclusion }) {
    if (conclusion) writeConclusion(byId(ids.FINDING), conclusion);
    else mutuo.terms.write(byId(ids.FINDING), finding ?? "");
  }

  function showFinding(view) {
    writeFinding(view);
    mutuo.remarks.show(view);
    byId(ids.RESULT).classList.add("filled");
  }

  // Says so if the server goes silent about the latest request.
  let silenceTimer;
  function expectAnswer() {
    const { ticket } = current;
    clearTimeout(silenceTimer);
    silenceTimer = setTimeout(() => {
      if (ticket !== current.ticket || state() !== "busy") return;
      if (document.hidden) expectAnswer();
      else show("stopped", NOT_ANSWERING);
    }, LONGEST_SILENCE_MS);
  }

  mutuo.status = { NOT_ANSWERING, state, show, showFinding, writeFinding, writeConclusion, expectAnswer };
}
