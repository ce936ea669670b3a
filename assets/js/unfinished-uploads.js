// Tells of the uploads that an earlier visit left unfinished, and offers to go on with them or to discard them.
"use strict";
{
  const { element } = mutuo;
  const { button, listed } = mutuo.forms;
  const { callApi } = mutuo.session;
  const { unfinished } = mutuo.uploadList;
  const MOST_NAMES = 3;

  let ticket = 0;

  async function show() {
    ticket += 1;
    const mine = ticket;
    const { uploads } = await callApi("GET", "uploads").catch(() => ({ uploads: [] }));
    if (mine !== ticket) return;
    unfinished.replaceChildren(...uploads.filter(({ id }) => !mutuo.upload.isKnown(id)).map(notice));
  }

  function sentence({ files, items, expires_in_s: expiresInS }) {
    const names = listed(
      files.map(({ name }) => name),
      MOST_NAMES,
    );
    const expiry = new Date(Date.now() + 1000 * expiresInS).toLocaleTimeString("en-GB", { timeStyle: "short" });
    if (items) return `The import of ${names} is unfinished. Unless you continue, the upload is deleted at ${expiry}.`;
    const total = (key) => files.reduce((sum, file) => sum + file[key], 0);
    const percent = Math.floor((100 * total("received")) / total("size"));
    return (
      `The upload of ${names} is unfinished (${percent}% copied). ` +
      `Drop the same ${files.length > 1 ? "files" : "file"} again to continue; otherwise it is deleted at ${expiry}.`
    );
  }

  function notice(upload) {
    const text = element("span", {}, sentence(upload));
    const shown = element("div", { className: "question", role: "status" }, text);
    function resume() {
      shown.remove();
      mutuo.upload.resume(upload);
    }
    async function discard() {
      try {
        await callApi("DELETE", `uploads/${upload.id}`);
        shown.remove();
      } catch (error) {
        text.textContent = error.message;
      }
    }
    if (upload.items) shown.append(button("Continue", "button", resume));
    shown.append(button("Discard the upload", "button quiet", discard));
    return shown;
  }

  mutuo.unfinishedUploads = { show };
}
