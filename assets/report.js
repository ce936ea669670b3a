// Pinning results, and the Report page. See pages/report.py.
"use strict";

let reportTicket = 0;
let unsavedNotes = {};
let noteTimer;

function askReport(request) {
  clearTimeout(noteTimer);
  setProps("report-request", { data: { ...request, notes: { ...unsavedNotes }, ticket: ++reportTicket } });
}

mutuo.onReport = (answer) => {
  if (answer?.ticket !== reportTicket) return;
  if (!noteTimer) unsavedNotes = {};
  if (byId("report-message")) setProps("report-message", { children: answer.message ?? "" });
  if (answer.action === "remove" && pageName() === "report") showPage();
};

document.addEventListener("input", ({ target }) => {
  if (!target.dataset?.note) return;
  unsavedNotes[target.dataset.note] = target.value;
  clearTimeout(noteTimer);
  noteTimer = setTimeout(() => {
    noteTimer = null;
    askReport({ action: "save" });
  }, 300);
});

onClick("report", ({ report: action, key }) => {
  askReport({ action, key, title: byId("report-title").value });
  noteTimer = null;
});

onClick("pin", () => setProps("pin-request", { data: { ...analysis.shown, ticket: current.ticket, at: Date.now() } }));

mutuo.onPinned = (answer) => {
  if (answer?.ticket !== current.ticket || !byId("pin")) return;
  if (answer.message) showState("error", answer.message);
  else Object.assign(byId("pin"), { disabled: true, textContent: "✓ Pinned" });
};
