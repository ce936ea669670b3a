// The Recordings page: open, rename, share and delete. See pages/library.py.
"use strict";

let libraryTicket = 0;
let awaitingDialog = null;

function askLibrary(request) {
  setProps("library-request", { data: { ...request, ticket: ++libraryTicket } });
}

mutuo.onLibrary = (answer) => {
  if (!answer) return;
  if (answer.open) return openRecording(answer.open, answer.page);
  if (answer.sharing) openDialog("share", answer.sharing.key, answer.sharing.name, answer.sharing);
  const chosen = answer.options.find(({ value }) => value === choices.load().recording) ?? answer.options[0];
  choices.startOn(chosen?.value);
  setProps("recording", { data: answer.options, value: chosen?.value ?? null });
  if (!byId("library")) return;
  setProps("library", { children: answer.listing });
  setProps("library-message", { children: answer.message ?? "" });
  if (answer.message) scrollTo(0, 0);
};

// The title, the button and the text for a recording's name.
const DIALOGS = {
  rename: ["Rename recording", "Rename", () => ""],
  delete: ["Delete recording", "Delete", (name, readers) => `Delete “${name}” and its results, pinned ones too, from Mutuo? ${readers ? `It is shared with ${readers}, who will lose it and what they pinned of it. ` : ""}Your original file is not touched.`],
  share: ["Share recording", "Save", (name) => `Those whom you tick can see “${name}”, analyse it and download results, but not change it. Untick somebody to take that back.`],
  "give-back": ["Remove recording", "Remove", (name) => `Remove “${name}” from your list? Its owner keeps it, and can share it again.`],
};

function openDialog(action, key, name, { readers, colleagues = [] }) {
  awaitingDialog = { action, key };
  const [title, button, text] = DIALOGS[action];
  const ticks = colleagues.map(([value, checked]) => element("label", {}, element("input", { type: "checkbox", value, checked }), ` ${value}`));
  byId("colleagues").replaceChildren(...(action === "share" && !ticks.length ? ["Nobody else has an account yet."] : ticks));
  setProps("dialog-text", { children: text(name, readers) });
  setProps("name-field", { hidden: action !== "rename" });
  setProps("new-name", { value: name });
  setProps("dialog-confirm", { children: button });
  setProps("dialog", { opened: true, title });
}

function closeDialog(confirmed) {
  const readers = [...document.querySelectorAll("#colleagues :checked")].map(({ value }) => value);
  if (confirmed && awaitingDialog) askLibrary({ ...awaitingDialog, name: byId("new-name").value, readers });
  awaitingDialog = null;
  setProps("dialog", { opened: false });
}

onClick("library", ({ library: action, key, name, readers }) => {
  if (action === "open") openRecording(key, "signals");
  else if (action === "overview") openRecording(key, "overview");
  else if (action === "example") askLibrary({ action, key, knob: byId(`knob-${key}`)?.value });
  else if (action === "sharing") askLibrary({ action, key });
  else if (action in DIALOGS) openDialog(action, key, name, { readers });
  else closeDialog(action === "confirm");
});

document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.id !== "new-name") return;
  event.preventDefault();
  closeDialog(true);
});
