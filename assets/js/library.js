// The Recordings page: open, rename, share and delete. See pages/library.py.
"use strict";
{
  const { byId, callbacks, choices, element, ids, navigation, onClick, send, setProps } = mutuo;

  function deletionText(name, readers) {
    const sharing = readers ? `It is shared with ${readers}, who will lose it and what they pinned of it. ` : "";
    const question = `Delete “${name}” from Mutuo, with its rows in studies and its results, pinned ones too?`;
    return `${question} ${sharing}Your original file is not touched.`;
  }

  // By action. `text` takes the recording's name, and the colleagues who can read it.
  const DIALOGS = {
    rename: { title: "Rename recording", button: "Rename", text: () => "" },
    delete: { title: "Delete recording", button: "Delete", text: deletionText },
    share: {
      title: "Share recording",
      button: "Save",
      text: (name) =>
        `The colleagues whom you tick can see “${name}”, analyse it and download results, but not change it. ` +
        "Untick a colleague to stop sharing.",
    },
    "give-back": {
      title: "Remove recording",
      button: "Remove",
      text: (name) => `Remove “${name}” from your list? Its owner keeps it, and can share it again.`,
    },
  };

  let ticket = 0;
  let awaitingDialog = null;

  function ask(request) {
    ticket += 1;
    send(ids.LIBRARY_REQUEST, { ...request, ticket });
  }

  callbacks.onLibrary = (answer) => {
    if (!answer) return;
    if (answer.open) {
      navigation.openRecording(answer.open, answer.page);
      return;
    }
    if (answer.sharing) openDialog("share", answer.sharing);
    const chosen = answer.options.find(({ value }) => value === choices.load().recording) ?? answer.options[0];
    choices.startOn(chosen?.value);
    setProps(ids.RECORDING, { data: answer.options, value: chosen?.value ?? null });
    if (!byId(ids.LIBRARY)) return;
    mutuo.libraryList.update(answer.listing);
    setProps(ids.LIBRARY_MESSAGE, { children: answer.message ?? "" });
    if (answer.message) scrollTo(0, 0);
  };

  function colleagueTick([value, checked]) {
    return element("label", {}, element("input", { type: "checkbox", value, checked }), ` ${value}`);
  }

  // Mantine's field would ignore a value that is set before the dialog has first been open.
  function nameField(name) {
    const field = mutuo.forms.textField(name);
    Object.assign(field, { id: ids.NEW_NAME, maxLength: byId(ids.NAME_FIELD).dataset.longest });
    field.dataset.autofocus = "true";
    return mutuo.forms.labelled("Name", field);
  }

  function openDialog(action, { key, name, readers, colleagues = [] }) {
    awaitingDialog = { action, key };
    const { title, button, text } = DIALOGS[action];
    byId(ids.COLLEAGUES).replaceChildren(...colleagues.map(colleagueTick));
    if (action === "share" && !colleagues.length) byId(ids.COLLEAGUES).append("Nobody else has an account yet.");
    setProps(ids.DIALOG_TEXT, { children: text(name, readers) });
    byId(ids.NAME_FIELD).replaceChildren(action === "rename" ? nameField(name) : "");
    setProps(ids.DIALOG_CONFIRM, { children: button });
    setProps(ids.DIALOG, { opened: true, title });
  }

  function closeDialog(isConfirmed) {
    const readers = [...byId(ids.COLLEAGUES).querySelectorAll(":checked")].map(({ value }) => value);
    if (isConfirmed && awaitingDialog) ask({ ...awaitingDialog, name: byId(ids.NEW_NAME)?.value, readers });
    awaitingDialog = null;
    setProps(ids.DIALOG, { opened: false });
  }

  onClick("library", ({ library: action, key, name, readers }) => {
    if (action === "open") navigation.openRecording(key, "signals");
    else if (action === "overview") navigation.openRecording(key, "overview");
    else if (action === "example") ask({ action, key, knob: byId(ids.KNOB_PREFIX + key)?.value });
    else if (action === "sharing") ask({ action, key });
    else if (action in DIALOGS) openDialog(action, { key, name, readers });
    else closeDialog(action === "confirm");
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target.id !== ids.NEW_NAME) return;
    event.preventDefault();
    closeDialog(true);
  });

  mutuo.library = { ask };
}
