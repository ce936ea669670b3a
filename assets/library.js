// The Recordings page: open, rename and delete. See pages/library.py.
"use strict";

let libraryTicket = 0;
let awaitingDialog = null;

function askLibrary(request) {
  setProps("library-request", { data: { ...request, ticket: ++libraryTicket } });
}

mutuo.onLibrary = (answer) => {
  if (!answer) return;
  if (answer.open) return openRecording(answer.open, answer.page);
  const chosen = answer.options.find(({ value }) => value === choices.load().recording) ?? answer.options[0];
  choices.startOn(chosen?.value);
  setProps("recording", { data: answer.options, value: chosen?.value ?? null });
  if (!byId("library")) return;
  setProps("library", { children: answer.listing });
  setProps("library-message", { children: answer.message ?? "" });
};

function openDialog(action, key, name) {
  awaitingDialog = { action, key };
  const renaming = action === "rename";
  const warning = `Delete “${name}” and its results, pinned ones too, from Mutuo? Your original file is not touched.`;
  setProps("dialog-text", { children: renaming ? "" : warning });
  setProps("name-field", { hidden: !renaming });
  setProps("new-name", { value: name });
  setProps("dialog-confirm", { children: renaming ? "Rename" : "Delete" });
  setProps("dialog", { opened: true, title: renaming ? "Rename recording" : "Delete recording" });
}

function closeDialog(confirmed) {
  if (confirmed && awaitingDialog) askLibrary({ ...awaitingDialog, name: byId("new-name").value });
  awaitingDialog = null;
  setProps("dialog", { opened: false });
}

onClick("library", ({ library: action, key, name }) => {
  if (action === "open") openRecording(key, "signals");
  else if (action === "overview") openRecording(key, "overview");
  else if (action === "example") askLibrary({ action, key, knob: byId(`knob-${key}`)?.value });
  else if (action === "rename" || action === "delete") openDialog(action, key, name);
  else closeDialog(action === "confirm");
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.id !== "new-name") return;
  event.preventDefault();
  closeDialog(true);
});
