// Sends each drop's files in chunks, then imports what they make. See server/routes/uploads.py.
// Dash's own upload component holds several copies of a file in memory, and fails silently on large ones.
"use strict";
{
  const { basePath, byId, ids, navigation } = mutuo;
  const { callApi } = mutuo.session;
  const { FIELDS, uploads, uploadForm, question, discardButton } = mutuo.uploadList;
  const { copiesQuestion, useExistingButton, importCopiesButton, studyOffer, studyButton, progress } = mutuo.uploadList;
  const { inState, addRow, removeRow, setUpload, askAbout, showQuestion, typedAnswer } = mutuo.uploadList;

  // Whether a participants table was dropped on the Recordings page, and leads to the Studies page once all is imported.
  let leadsToStudies = false;

  async function importAll(items) {
    for (const [number, upload] of items.entries()) {
      if (items.length > 1) progress.textContent = `Importing ${number + 1} of ${items.length}.`;
      await importItem(upload);
    }
  }

  async function importItem(upload) {
    setUpload(upload, "busy", "Reading");
    upload.bar.removeAttribute("value");
    try {
      const answer = await callApi("POST", `uploads/${upload.drop}/items/${upload.number}`, upload.answers);
      if (answer.original) return setUpload(upload, "copy", answer.message);
      if (answer.ask) return askAbout(upload, answer);
      upload.recording = answer.id;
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
    const { files, folderOf } = drop;
    await abandon([]);
    const listed = files.map((file) => ({ name: file.name, size: file.size, folder: folderOf(file) }));
    const {
      id,
      chunk_bytes: chunk,
      errors,
      passed_over: passedOver,
    } = await callApi("POST", "uploads", { files: listed });
    for (const [number, row] of rows.entries()) {
      row.drop = id;
      if (errors[number] && !passedOver[number]) setUpload(row, "error", errors[number]);
    }
    for (const [number, file] of files.entries()) {
      if (errors[number]) continue;
      if (files.length > 1) progress.textContent = `Copying ${number + 1} of ${files.length}.`;
      setUpload(rows[number], "busy", "Copying");
      for (let offset = 0; offset < file.size; offset += chunk) {
        rows[number].bar.value = offset / file.size;
        await callApi("PUT", `uploads/${id}/files/${number}?offset=${offset}`, file.slice(offset, offset + chunk));
      }
      setUpload(rows[number], "busy", "Copied");
      rows[number].bar.value = 1;
    }
    // From here on a row stands for a recording, with all its files.
    const sought = drop.isForStudy ? "expected" : "possible";
    const { items, tables = [] } = await callApi("POST", `uploads/${id}/items`, {
      tables: drop.mayHaveTables && sought,
    });
    for (const { name, error } of tables) if (error) setUpload(addRow(name, rows[0].row), "error", error);
    const readable = tables.filter(({ error }) => !error);
    const isForStudy = takeTables(readable, drop);
    const made = items.map(({ name, path, error }, number) => {
      const upload = Object.assign(addRow(name, rows[0].row), { drop: id, number, path, isForStudy });
      upload.mayJoinStudy = isForStudy || readable.length > 0;
      upload.answers.copies = isForStudy ? "study" : "ask";
      if (error) setUpload(upload, "error", error);
      return upload;
    });
    rows.filter(({ state }) => state === "busy").forEach(removeRow);
    await importAll(made.filter(({ state }) => state === "busy"));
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
    uploadQueue = uploadQueue.then(step).then(() => {
      progress.textContent = "";
      const isOneRecording =
        uploads.length &&
        uploads.every(({ state, recording }) => state === "done" && recording === uploads[0].recording);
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
    for (const upload of inState("done")) if (upload.isForStudy) removeRow(upload);
    mutuo.studyDrop.setImporting(false);
    if (leadsToStudies && byId(ids.LIBRARY)) mutuo.studies.open(null);
    leadsToStudies = false;
  }

  // An upload holds part of the quota until it is deleted, so those that couldn't be are tried again.
  const abandoned = new Set();
  function abandon(rows, keepalive = false) {
    for (const { drop } of rows) if (drop) abandoned.add(drop);
    async function remove(drop) {
      const response = await fetch(`${basePath()}api/uploads/${drop}`, { method: "DELETE", keepalive });
      if (response.ok) abandoned.delete(drop);
    }
    return Promise.allSettled([...abandoned].map(remove));
  }

  // `folderOf` tells where a file lay within the folder that was dropped.
  function add(files, folderOf) {
    if (!byId(ids.UPLOADS)) navigation.showPage("");
    send({ files, folderOf, isForStudy: Boolean(byId(ids.STUDY_DROP)), mayHaveTables: true });
  }

  function send(drop) {
    inState("done", "warned", "error").forEach(removeRow);
    const passesOverOffer = !studyOffer.hidden && !drop.isForStudy;
    if (passesOverOffer) mutuo.studyDrop.discard();
    studyOffer.hidden = true;
    const rows = drop.files.map(({ name }) => addRow(name));
    enqueue(() =>
      sendDrop(drop, rows).catch((error) => {
        abandon(rows);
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
    abandon(waiting);
    for (const upload of waiting) setUpload(upload, "error", "Not imported.");
    showQuestion();
    reviewIfSettled();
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
    inState("done").forEach(removeRow);
    mutuo.studies.open(null);
  });

  addEventListener("beforeunload", (event) => {
    if (!mutuo.session.isLeaving && inState("busy").length) event.preventDefault();
  });
  addEventListener("pagehide", () => abandon(inState("busy", "asking", "copy"), true));

  mutuo.upload = { add };
}
