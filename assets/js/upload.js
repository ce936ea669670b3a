// Takes each drop through copying, sorting and importing, and shows how it goes. transfer.js talks to the server.
// Dash's own upload component holds several copies of a file in memory, and fails silently on large ones.
"use strict";
{
  const { basePath, byId, ids, navigation } = mutuo;
  const { FIELDS, uploads, uploadForm, question, discardButton, cancelButton } = mutuo.uploadList;
  const { copiesQuestion, useExistingButton, importCopiesButton, studyOffer, studyButton, progress } = mutuo.uploadList;
  const { inState, addRow, removeRow, setUpload, askAbout, showQuestion, typedAnswer } = mutuo.uploadList;

  const DELETING_MS = 10000;

  // Whether a participants table was dropped on the Recordings page, and leads to the Studies page once all is imported.
  let leadsToStudies = false;

  // The uploads that this tab is dealing with, and the one for which it waits.
  const transfers = new Set();
  let active = null;

  function newTransfer(id) {
    const transfer = new mutuo.transfer.Transfer(id);
    transfers.add(transfer);
    return transfer;
  }

  // Shows in a row how its transfer is doing.
  function showIn(row) {
    return (text, fraction) => {
      if (row.text.textContent !== text) setUpload(row, "busy", text);
      if (fraction === undefined) row.bar.removeAttribute("value");
      else row.bar.value = fraction;
    };
  }

  async function importAll(items) {
    for (const [number, upload] of items.entries()) {
      if (items.length > 1) progress.textContent = `Importing ${number + 1} of ${items.length}.`;
      await importItem(upload);
    }
  }

  async function importItem(upload) {
    active = upload.transfer;
    try {
      const answer = await upload.transfer.take(upload.number, upload.answers, showIn(upload));
      if (answer.original) return setUpload(upload, "copy", answer.message);
      if (answer.ask) return askAbout(upload, answer);
      upload.recording = answer.id;
      upload.neutralName = answer.neutral_name;
      if (upload.mayJoinStudy && !answer.is_hypnogram) {
        mutuo.studyDrop.addRecording({ id: answer.id, name: upload.path, existing: answer.existing });
      }
      const text = [answer.message, ...answer.warnings.map(({ message }) => message)].join(" ");
      setUpload(upload, answer.warnings.length ? "warned" : "done", text);
    } catch (error) {
      setUpload(upload, "error", error.message);
    }
  }

  async function sendDrop(drop, rows) {
    const { files } = drop;
    await abandon([]);
    const inUse = [...transfers].map(({ id }) => id);
    const transfer = newTransfer();
    active = transfer;
    for (const row of rows) row.transfer = transfer;
    const { errors, passed_over: passedOver } = await transfer.begin(drop, inUse, showIn(rows[0]));
    mutuo.unfinishedUploads.show();
    for (const [number, row] of rows.entries()) {
      if (errors[number] && !passedOver[number]) setUpload(row, "error", errors[number]);
    }
    function showCopying(number, text, fraction) {
      if (files.length > 1) progress.textContent = `Copying ${number + 1} of ${files.length}.`;
      showIn(rows[number])(text, fraction);
    }
    const sought = drop.isForStudy ? "expected" : "possible";
    // A tick counts for as long as nothing is stored.
    const wishes = () => ({
      tables: drop.mayHaveTables && sought,
      neutral_names: drop.hasNeutralNames || mutuo.neutralNames.areChosen(),
    });
    const { items, tables = [] } = await transfer.copyAndSort(wishes, showCopying);
    // From here on a row stands for a recording, with all its files.
    for (const { name, error } of tables) if (error) setUpload(addRow(name, rows[0].row), "error", error);
    const readable = tables.filter(({ error }) => !error);
    const isForStudy = takeTables(readable, drop);
    const made = items.map(({ name, path, error }, number) => {
      const upload = Object.assign(addRow(name, rows[0].row), { transfer, number, path, isForStudy });
      upload.mayJoinStudy = isForStudy || readable.length > 0;
      upload.answers.copies = isForStudy ? "study" : "ask";
      if (error) setUpload(upload, "error", error);
      return upload;
    });
    rows.filter(({ state }) => state === "busy").forEach(removeRow);
    await importAll(made.filter(({ state }) => state === "busy"));
  }

  // Goes on with an upload that had arrived whole when its page was closed.
  function resume({ id, items }) {
    const transfer = newTransfer(id);
    const isForStudy = Boolean(byId(ids.STUDY_DROP));
    const made = items.map(({ name, path, error }, number) => {
      const upload = Object.assign(addRow(name), { transfer, number, path, isForStudy, mayJoinStudy: isForStudy });
      upload.answers.copies = isForStudy ? "study" : "ask";
      if (error) setUpload(upload, "error", error);
      return upload;
    });
    enqueue(() => importAll(made.filter(({ state }) => state === "busy")));
  }

  // Hands a drop's participants tables to the Studies page, and tells whether its recordings go there too.
  function takeTables(tables, drop) {
    if (!tables.length) return drop.isForStudy;
    const files = drop.files.filter((file) => tables.some(({ name }) => name.split("/").at(-1) === file.name));
    function importAsSignals() {
      if (!drop.isForStudy) navigation.showPage("");
      send({ ...drop, files, mayHaveTables: false });
    }
    const isBids = tables.some(({ is_bids: isPart }) => isPart);
    mutuo.studyDrop.addTables(tables, files.length && !isBids ? importAsSignals : null);
    if (drop.isForStudy) return true;
    // Every BIDS dataset has a table, also when its user only wants to look at the recordings.
    const isIncidental = isBids && drop.files.some((file) => !/^participants\./.test(file.name));
    studyOffer.hidden = !isIncidental;
    leadsToStudies ||= !isIncidental;
    return !isIncidental;
  }

  let uploadQueue = Promise.resolve();
  function enqueue(step) {
    question.hidden = true;
    copiesQuestion.hidden = true;
    mutuo.studyDrop.setImporting(true);
    uploadQueue = uploadQueue.then(async () => {
      cancelButton.hidden = false;
      await step();
      cancelButton.hidden = true;
      progress.textContent = "";
      await abandon(settledTransfers());
      mutuo.neutralNames.offerList();
      // A neutral name stays on show, to be noted.
      const isOneRecording =
        uploads.length &&
        uploads.every(({ state, recording }) => state === "done" && recording === uploads[0].recording) &&
        !uploads.some(({ neutralName }) => neutralName);
      if (isOneRecording && !uploads[0].isForStudy && !leadsToStudies && byId(ids.LIBRARY)) {
        navigation.openRecording(uploads[0].recording, "signals");
        [...uploads].forEach(removeRow);
      } else {
        mutuo.library.ask({ action: "list" });
      }
      showQuestion();
      reviewIfSettled();
    });
  }

  // Once no file waits, the Studies page shows what the drop makes, in the place of the files that went well.
  function reviewIfSettled() {
    if (inState("busy", "asking", "copy").length) return;
    for (const upload of inState("done")) if (upload.isForStudy && !upload.neutralName) removeRow(upload);
    mutuo.studyDrop.setImporting(false);
    if (leadsToStudies && byId(ids.LIBRARY)) mutuo.studies.open(null);
    leadsToStudies = false;
  }

  function settledTransfers() {
    const unsettled = new Set(inState("busy", "asking", "copy").map(({ transfer }) => transfer));
    return [...transfers].filter((transfer) => !unsettled.has(transfer));
  }

  // An upload holds part of the quota until it is deleted, so those that couldn't be are tried again.
  const abandoned = new Set();
  function abandon(ended) {
    for (const transfer of ended) {
      transfers.delete(transfer);
      abandoned.add(transfer.id);
    }
    async function remove(drop) {
      const signal = AbortSignal.timeout(DELETING_MS);
      const response = await fetch(`${basePath()}api/uploads/${drop}`, { method: "DELETE", signal });
      if (response.ok) abandoned.delete(drop);
    }
    return Promise.allSettled([...abandoned].map(remove));
  }

  // `folderOf` tells where a file lay within the folder that was dropped.
  function add(files, folderOf) {
    if (!byId(ids.UPLOADS)) navigation.showPage("");
    send({
      files,
      folderOf,
      isForStudy: Boolean(byId(ids.STUDY_DROP)),
      mayHaveTables: true,
      hasNeutralNames: mutuo.neutralNames.areChosen(),
    });
  }

  // Rows with a neutral name stay for as long as the page does, as nothing else tells which file is which.
  function removeRows(...states) {
    for (const upload of inState(...states)) if (!upload.neutralName) removeRow(upload);
  }

  function send(drop) {
    removeRows("done", "warned", "error");
    const passesOverOffer = !studyOffer.hidden && !drop.isForStudy;
    if (passesOverOffer) mutuo.studyDrop.discard();
    studyOffer.hidden = true;
    const rows = drop.files.map(({ name }) => addRow(name));
    enqueue(() =>
      sendDrop(drop, rows).catch((error) => {
        // Unless the user has cancelled, what has arrived is kept, and offered as unfinished.
        if (!active.isCancelled) transfers.delete(active);
        mutuo.unfinishedUploads.show();
        for (const row of rows) if (row.state === "busy") setUpload(row, "error", error.message);
      }),
    );
  }

  uploadForm.addEventListener("submit", (event) => {
    event.preventDefault();
    const asking = inState("asking");
    for (const upload of asking) {
      for (const name of upload.ask) {
        const value = typedAnswer(upload, name);
        if (value === undefined) return;
        upload.answers[FIELDS[name].as ?? name] = value;
      }
      upload.answers.confirmed = upload.previewed;
    }
    for (const upload of asking) setUpload(upload, "busy", "Waiting");
    enqueue(() => importAll(asking));
  });
  discardButton.addEventListener("click", () => {
    const waiting = inState("asking");
    abandon(waiting.map(({ transfer }) => transfer));
    for (const upload of waiting) setUpload(upload, "error", "Not imported.");
    showQuestion();
    reviewIfSettled();
  });

  cancelButton.addEventListener("click", () => {
    active?.cancel();
    for (const upload of inState("asking", "copy"))
      if (upload.transfer === active) setUpload(upload, "error", "Cancelled.");
  });

  function answerCopies(handling) {
    const copies = inState("copy");
    for (const upload of copies) upload.answers.copies = handling;
    // A hypnogram that asks nothing has only been waiting for its recording.
    const resumed = [...copies, ...inState("asking").filter(({ ask, previewed }) => !ask.length && !previewed)];
    for (const upload of resumed) setUpload(upload, "busy", "Waiting");
    enqueue(() => importAll(resumed));
  }
  useExistingButton.addEventListener("click", () => answerCopies("existing"));
  importCopiesButton.addEventListener("click", () => answerCopies("import"));
  studyButton.addEventListener("click", () => {
    studyOffer.hidden = true;
    removeRows("done");
    mutuo.studies.open(null);
  });

  addEventListener("beforeunload", (event) => {
    if (!mutuo.session.isLeaving && inState("busy").length) event.preventDefault();
  });

  const isKnown = (id) => abandoned.has(id) || [...transfers].some((transfer) => transfer.id === id);

  mutuo.upload = { add, resume, isKnown };
}
