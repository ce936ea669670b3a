// Deleting the ticked recordings: one confirmation, the progress, and what became of them.
// See server/routes/deleting.py.
"use strict";
{
  const { choices, element, session } = mutuo;
  const { counted, listed, openDialog } = mutuo.forms;
  // So that no request takes long enough for a proxy to end it.
  const RECORDINGS_PER_REQUEST = 100;
  const MOST_NAMES = 5;

  const paragraph = (text, className = "") => element("p", { className }, text);
  const idsOf = (rows) => rows.map(({ id }) => id);
  const quoted = (names) =>
    listed(
      names.map((name) => `“${name}”`),
      MOST_NAMES,
    );
  const namesOf = (rows) => quoted(rows.map(({ texts }) => texts.name));
  const own = (rows) => rows.filter((row) => !row.is_borrowed);
  const borrowed = (rows) => rows.filter((row) => row.is_borrowed);

  function aboutOwn(rows, { pins, study_rows: studyRows, studies }) {
    if (!rows.length) return [];
    const losses = ["their marks, corrections and stored results"];
    if (pins) losses.push(`${counted(pins, "result")} pinned to the report (and its title and note, if none remains)`);
    if (studyRows) losses.push(`${counted(studyRows, "row")} in your studies (${quoted(studies)})`);
    const parts = [
      paragraph(`This deletes ${counted(rows.length, "recording")} from Mutuo: ${namesOf(rows)}.`),
      paragraph("These are deleted with them:"),
      element("ul", {}, ...losses.map((text) => element("li", {}, text))),
    ];
    const shared = rows.filter(({ readers }) => readers.length);
    if (shared.length) {
      const readers = listed([...new Set(shared.flatMap((row) => row.readers))].sort(), MOST_NAMES);
      const loss = "who will lose access, with their own pinned results and study rows";
      parts.push(paragraph(`You share ${shared.length.toLocaleString("en")} of them with ${readers}, ${loss}.`));
    }
    return [...parts, paragraph("This can't be undone. Your original files are not touched.")];
  }

  function aboutBorrowed(rows) {
    if (!rows.length) return [];
    const what = `${counted(rows.length, "recording")} shared with you`;
    return [paragraph(`This removes ${what} from your list, but not from the owner's: ${namesOf(rows)}.`)];
  }

  async function confirm(rows) {
    let losses;
    try {
      losses = await session.callApi("POST", "deletions/preview", { recordings: idsOf(rows) });
    } catch (error) {
      mutuo.libraryList.report(paragraph(error.message, "problem"));
      return;
    }
    // A double click has asked twice.
    if (document.querySelector("dialog[open]")) return;
    const progress = element("p", { role: "status" });
    const action = `${own(rows).length ? "Delete" : "Remove"} ${counted(rows.length, "recording")}`;
    openDialog({
      title: `${action}?`,
      content: [...aboutOwn(own(rows), losses), ...aboutBorrowed(borrowed(rows)), progress],
      confirm: action,
      submit: () => deleteAll(rows, progress),
    });
  }

  // Closing the dialog stops this after the request that is under way.
  async function deleteAll(rows, progress) {
    const dialog = progress.closest("dialog");
    const reasons = new Map();
    const problems = [];
    let tried = 0;
    try {
      while (tried < rows.length && dialog.open) {
        progress.textContent = `Deleting: ${tried.toLocaleString("en")} of ${rows.length.toLocaleString("en")} done.`;
        const recordings = idsOf(rows.slice(tried, tried + RECORDINGS_PER_REQUEST));
        const { failures } = await session.callApi("POST", "deletions", { recordings });
        for (const [id, reason] of Object.entries(failures)) reasons.set(id, reason);
        tried += recordings.length;
      }
    } catch (error) {
      problems.push(error.message);
    }
    if (tried < rows.length) problems.unshift("The deletion was stopped. The remaining recordings are still ticked.");
    const gone = rows.slice(0, tried).filter(({ id }) => !reasons.has(id));
    choices.forget(new Set(idsOf(gone)));
    dialog.close();
    const sentences = [...aboutFailures(rows, reasons), ...problems];
    mutuo.libraryList.report(...aboutGone(gone), ...sentences.map((text) => paragraph(text, "problem")));
    mutuo.library.ask({ action: "list" });
  }

  function aboutGone(rows) {
    const sentences = [];
    if (own(rows).length) sentences.push(`Deleted ${counted(own(rows).length, "recording")}.`);
    if (borrowed(rows).length) {
      sentences.push(`Removed ${counted(borrowed(rows).length, "shared recording")} from your list.`);
    }
    return sentences.length ? [paragraph(sentences.join(" "), "done")] : [];
  }

  // One sentence for each reason.
  function aboutFailures(rows, reasons) {
    return [...new Set(reasons.values())].map((reason) => {
      const failed = rows.filter(({ id }) => reasons.get(id) === reason);
      return `${counted(failed.length, "recording")} couldn't be deleted (${namesOf(failed)}). ${reason}`;
    });
  }

  mutuo.deleting = { confirm };
}
