// The list of files that are being imported, and the questions about them. upload.js fills it.
"use strict";
{
  const { byId, choices, element, ids } = mutuo;

  const FIELDS = {
    rate_hz: { label: "Sampling rate (Hz)", number: true },
    other_rate_hz: { label: "Or a signal sampled at (Hz)", number: true, optional: true, as: "rate_hz" },
    right_rate_hz: {
      label: "If that sampling rate is wrong, the right one (Hz)",
      number: true,
      optional: true,
      as: "rate_hz",
    },
    variable: { label: "The signal" },
    scorer: { label: "Use the stages of" },
    kind: {
      label: "Unrecognised columns hold",
      options: [
        ["other", "something else"],
        ["eeg", "EEG"],
        ["ieeg", "intracranial EEG"],
        ["ecg", "ECG"],
        ["emg", "EMG"],
        ["eog", "EOG"],
        ["resp", "breathing"],
      ],
    },
    recording: { label: "Belongs to" },
    epoch_s: { label: "Epoch length (s)", number: true },
    stage_codes: {
      label: "Its codes",
      suggestions: [
        "0=W, 1=N1, 2=N2, 3=N3, 4=R",
        "0=W, 1=N1, 2=N2, 3=N3, 4=N3, 5=R",
        "5=W, 4=R, 3=N1, 2=N2, 1=N3, 0=N3",
      ],
    },
  };
  // One answer serves all files that ask for these.
  const SHARED_FIELDS = ["rate_hz", "kind"];
  const PREVIEW_DIGITS = 8;

  const uploads = [];
  const uploadList = element("ul");
  const sharedFields = element("span", { className: "fields" });
  const discardButton = element("button", { type: "button", className: "button quiet", textContent: "Discard" });
  const importButton = element("button", { id: ids.IMPORT, className: "button", textContent: "Import" });
  const question = element("div", { className: "question", hidden: true }, sharedFields, importButton, discardButton);
  const quietButton = (textContent) => element("button", { type: "button", className: "button quiet", textContent });
  const useExistingButton = element("button", { type: "button", className: "button" });
  const importCopiesButton = quietButton("");
  const copiesText = element("span");
  const copiesQuestion = element("div", { className: "question", hidden: true });
  copiesQuestion.append(copiesText, useExistingButton, importCopiesButton);
  const studyButton = quietButton("Make a study");
  const studyOffer = element("div", { className: "question study-offer", hidden: true });
  studyOffer.append(element("span", {}, "This dataset has a participants table."), studyButton);
  const progress = element("p", { className: "help", role: "status" });
  const cancelButton = element("button", {
    type: "button",
    className: "link-button",
    textContent: "Cancel the upload",
  });
  cancelButton.hidden = true;
  const activity = element("div", { className: "activity" }, progress, cancelButton);
  // For neutral-names.js and unfinished-uploads.js.
  const naming = element("div", { className: "naming" });
  const unfinished = element("div", { className: "unfinished" });
  const uploadForm = element("form", { noValidate: true }, naming, unfinished);
  uploadForm.append(question, copiesQuestion, studyOffer, activity, uploadList);

  const inState = (...states) => uploads.filter(({ state }) => states.includes(state));

  function field(name, options = FIELDS[name].options, text = FIELDS[name].label) {
    const { number, suggestions } = FIELDS[name];
    const input = options
      ? element("select", { name }, ...options.map(([value, textContent]) => element("option", { value, textContent })))
      : element("input", { name, type: "text", inputMode: number ? "decimal" : "text", autocomplete: "off" });
    const label = element("label", {}, `${text} `, input);
    if (suggestions) {
      label.append(
        element("datalist", { id: `${name}-list` }, ...suggestions.map((value) => element("option", { value }))),
      );
      input.setAttribute("list", `${name}-list`);
    }
    return label;
  }

  function addRow(name, before = null) {
    const parts = { bar: element("progress"), text: element("span", { className: "outcome" }), more: element("div") };
    const row = element("li", {}, element("strong", { textContent: name }), parts.bar, parts.text, parts.more);
    const upload = { row, answers: {}, ask: [], ...parts };
    uploadList.insertBefore(row, before);
    uploads.push(upload);
    setUpload(upload, "busy", "Waiting");
    return upload;
  }

  function removeRow(upload) {
    uploads.splice(uploads.indexOf(upload), 1);
    upload.row.remove();
  }

  function setUpload(upload, state, text, ...more) {
    upload.state = state;
    upload.row.dataset.state = state;
    upload.text.textContent = text;
    upload.bar.value = 0; // Without a value a bar is animated, and hundreds of those keep a core busy.
    upload.more.replaceChildren(...more);
  }

  function previewTable({ columns, rows, summary }) {
    const row = (tag, cells) =>
      element("tr", {}, ...cells.map((cell) => element(tag, { textContent: cell ?? "missing" })));
    const rounded = (value) => value && Number(value.toPrecision(PREVIEW_DIGITS));
    const table = element("table", {}, row("th", columns), ...rows.map((cells) => row("td", cells.map(rounded))));
    const open = !uploadList.querySelector("details[open]");
    return element("details", { open }, element("summary", { textContent: summary }), table);
  }

  function askAbout(upload, { ask, offer = [], options = [], message, preview, recordings }) {
    upload.ask = [...ask, ...offer];
    const choosable = options.length ? options.map((option) => [option, option]) : recordings;
    upload.previewed ||= Boolean(preview);
    const own = upload.ask
      .filter((name) => name !== "kind")
      .map((name) => {
        const label = name === "rate_hz" ? field(name, null, "Its own sampling rate") : field(name, choosable);
        label.classList.toggle("own-rate", name === "rate_hz");
        // An answer that was refused comes back, to be corrected.
        if (name !== "rate_hz" && upload.answers[name])
          label.querySelector("input, select").value = upload.answers[name];
        if (recordings?.some(([id]) => id === choices.load().recording))
          label.lastChild.value = choices.load().recording;
        return label;
      });
    if (preview) own.push(previewTable(preview));
    setUpload(upload, "asking", message, ...own);
  }

  function showQuestion() {
    const asking = inState("asking");
    const names = SHARED_FIELDS.filter((name) => asking.some(({ ask }) => ask.includes(name)));
    const before = [...sharedFields.children];
    sharedFields.replaceChildren(
      ...names.map((name) => before.find((label) => label.lastChild.name === name) ?? field(name)),
    );
    uploadForm.classList.toggle("several", asking.filter(({ ask }) => ask.includes("rate_hz")).length > 1);
    importButton.textContent = asking.length > 1 ? `Import ${asking.length} files` : "Import";
    // The copies come first, as hypnograms may be waiting for them.
    const copies = inState("copy").length;
    showCopiesQuestion(copies);
    question.hidden = !asking.length || copies > 0;
    if (!question.hidden) (sharedFields.querySelector("input") ?? importButton).focus();
  }

  // One answer serves all files whose samples are in the library already.
  function showCopiesQuestion(count) {
    const isOne = count === 1;
    copiesText.textContent = `Your library already has the same signals as ${isOne ? "one file" : `${count} files`}.`;
    useExistingButton.textContent = isOne ? "Use the existing recording" : "Use the existing recordings";
    importCopiesButton.textContent = isOne ? "Import it anyway" : "Import them anyway";
    copiesQuestion.hidden = !count;
    if (count) useExistingButton.focus();
  }

  function typedNumber(text) {
    const couldBeThousands = /^\d{1,3},\d{3}$/.test(text);
    return couldBeThousands ? NaN : Number(text.replace(/\s*(hz|s)$/i, "").replace(",", "."));
  }

  // The answer typed for this upload or for all, or undefined if it is needed and isn't valid.
  function typedAnswer(upload, name) {
    const own = upload.more.querySelector(`[name=${name}]`);
    const input = own?.value || !SHARED_FIELDS.includes(name) ? own : sharedFields.querySelector(`[name=${name}]`);
    const { number, optional } = FIELDS[name];
    const typed = input.value.trim();
    if (!typed && optional) return null;
    const value = number ? typedNumber(typed) : typed;
    const isValid = number ? value > 0 : Boolean(value);
    const advice = number ? "Type a number such as 30 or 173.61." : "Fill this in.";
    input.setCustomValidity(isValid ? "" : advice);
    return input.reportValidity() ? value : undefined;
  }

  uploadForm.addEventListener("input", ({ target }) => target.setCustomValidity(""));

  // The list outlives the pages that have a drop zone, and is put back whenever one of them is.
  new MutationObserver(() => {
    if (uploadForm.isConnected || !byId(ids.UPLOADS)) return;
    byId(ids.UPLOADS).append(uploadForm);
    mutuo.unfinishedUploads?.show();
  }).observe(document.body, { childList: true, subtree: true });

  mutuo.uploadList = {
    FIELDS,
    uploads,
    uploadForm,
    question,
    discardButton,
    copiesQuestion,
    useExistingButton,
    importCopiesButton,
    studyOffer,
    studyButton,
    progress,
    cancelButton,
    naming,
    unfinished,
    inState,
    addRow,
    removeRow,
    setUpload,
    askAbout,
    showQuestion,
    typedAnswer,
  };
}
