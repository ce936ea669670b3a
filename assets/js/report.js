// Pinning results, and the Report page. See pages/report.py.
"use strict";
{
  const { byId, callbacks, current, element, ids, navigation, onClick, send, setProps, status } = mutuo;
  const TYPING_PAUSE_MS = 300;

  let ticket = 0;
  let unsavedNotes = {};
  // The report's title, its general note and the choice of an appendix, as far as they have changed.
  let unsavedCover = {};
  // Set while something has been typed that no request has taken yet.
  let saveTimer = null;

  const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value);

  function coverOnPage() {
    const places = [...document.querySelectorAll("[data-cover]")];
    return Object.fromEntries(
      places.map((each) => [each.dataset.cover, valueOf(each.querySelector("input, textarea"))]),
    );
  }

  function showSaved(text) {
    const place = document.querySelector("[data-saved]");
    if (place) place.textContent = text;
  }

  function ask(request) {
    clearTimeout(saveTimer);
    saveTimer = null;
    ticket += 1;
    send(ids.REPORT_REQUEST, { ...unsavedCover, ...request, notes: { ...unsavedNotes }, ticket });
  }

  callbacks.onReport = (answer) => {
    if (answer?.ticket !== ticket) return;
    if (!saveTimer) {
      unsavedNotes = {};
      unsavedCover = {};
      if (answer.action === "save") showSaved(answer.message ? "Not saved." : "Saved.");
    }
    if (byId(ids.REPORT_MESSAGE)) setProps(ids.REPORT_MESSAGE, { children: answer.message ?? "" });
    if (["remove", "clear"].includes(answer.action) && navigation.pageName() === "report") navigation.showPage();
  };

  document.addEventListener("input", ({ target }) => {
    const ofCover = target.closest?.("[data-cover]")?.dataset.cover;
    if (ofCover) unsavedCover[ofCover] = valueOf(target);
    else if (target.dataset?.note) unsavedNotes[target.dataset.note] = target.value;
    else return;
    showSaved("Saving.");
    clearTimeout(saveTimer);
    saveTimer = setTimeout(() => ask({ action: "save" }), target.type === "checkbox" ? 0 : TYPING_PAUSE_MS);
  });

  // Leaving a field saves it at once, as the user may be leaving the page.
  document.addEventListener("focusout", () => {
    if (saveTimer) ask({ action: "save" });
  });

  function confirmClearing() {
    mutuo.forms.openDialog({
      title: "Start a new report?",
      content: [element("p", {}, "This removes every pinned result, the title and the notes. Your recordings stay.")],
      confirm: "Remove them",
      submit: () => ask({ action: "clear" }),
    });
  }

  onClick("report", ({ report: action, key }) => {
    if (action === "clear") confirmClearing();
    // A download is of what the page shows, even if another tab has saved something else.
    else ask({ action, key, ...(action === "download" ? coverOnPage() : {}) });
  });

  // The time makes a second click a new request.
  onClick("pin", () => send(ids.PIN_REQUEST, { ...mutuo.analysis.shown, ticket: current.ticket, at: Date.now() }));

  callbacks.onPinned = (answer) => {
    if (answer?.ticket !== current.ticket || !byId(ids.PIN)) return;
    if (answer.message) status.show("error", answer.message);
    else Object.assign(byId(ids.PIN), { disabled: true, textContent: "✓ Pinned" });
  };
}
