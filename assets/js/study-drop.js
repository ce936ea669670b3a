// What a drop would make of a study: which rows matched, and which columns to keep. See server/routes/studies/review.py.
// The dropped table lives only here, until the user saves the kept columns of its matched rows or discards it.
"use strict";
{
  const { byId, element, ids } = mutuo;
  const { button, counted, labelled, listed, onSubmit, option, textField, tick } = mutuo.forms;
  const { callApi } = mutuo.session;
  const MOST_LEFTOVER_ROWS = 30;
  const MOST_NAMES = 6;

  // The tables and recordings of the drops so far, and the user's decisions. Null while there are none.
  let pending = null;
  let isImporting = false;
  let ticket = 0;

  const help = (text) => element("p", { className: "help" }, text);
  const heading = (text) => element("h3", { ariaLevel: "2" }, text);
  const undecided = () => ({ column: null, assigned: {}, kept: new Map(), search: "" });

  function begin() {
    pending ??= { tables: [], table: null, recordings: [], name: null, overwrite: true, addsLeftovers: false };
    pending.decided ??= undecided();
    return pending;
  }

  // A later table takes the place of one that wasn't saved. `importAsSignals` is for files that aren't tables after all.
  function addTables(tables, importAsSignals) {
    Object.assign(begin(), { tables, table: tables[0], importAsSignals, decided: undecided() });
  }

  const addRecording = (recording) => begin().recordings.push(recording);

  function setImporting(isUnderWay) {
    isImporting = isUnderWay;
    show();
  }

  function discard() {
    pending = null;
    mutuo.uploadList.studyOffer.hidden = true;
    show();
  }

  async function show(focusedLabel) {
    ticket += 1;
    const mine = ticket;
    const page = mutuo.studies.shown();
    const place = byId(ids.STUDY_DROP);
    if (!place || !page) return;
    if (!pending || isImporting) {
      place.replaceChildren();
      return;
    }
    const { table, recordings, decided } = pending;
    const request = { study: page.study, table, recordings, column: decided.column, assigned: decided.assigned };
    place.inert = true; // What is on show is out of date, and must not be saved.
    const review = await callApi("POST", "studies/review", request).catch((error) => ({ error: error.message }));
    if (mine !== ticket) return;
    place.replaceChildren(review.error ? refusal(review.error) : reviewForm(review, page));
    place.inert = false;
    if (focusedLabel)
      [...place.querySelectorAll("select")].find(({ ariaLabel }) => ariaLabel === focusedLabel)?.focus();
  }

  function refusal(message) {
    const problem = element("p", { className: "problem", role: "alert" }, message);
    return element("div", { className: "card form" }, problem, button("Discard", "button quiet", discard));
  }

  function reviewForm(review, page) {
    const name = textField(pending.name ?? page.new_name);
    name.oninput = () => (pending.name = name.value);
    const title = page.study ? element("h2", {}, `Update “${page.name}”`) : labelled("Name of the new study", name);
    const save = element("button", { className: "button quiet", textContent: "Save" });
    const saveAndAnalyse = element("button", { className: "button prominent", textContent: "Save and analyse" });
    const canAnalyse = review.rows.length > 0;
    if (!canAnalyse) save.className = "button prominent";
    const buttons = [...(canAnalyse ? [saveAndAnalyse] : []), save, button("Discard", "button quiet", discard)];
    const problem = element("p", { className: "problem", role: "alert" });
    const form = element(
      "form",
      { className: "card form" },
      element("header", {}, title, ...buttons),
      problem,
      element("p", { className: "verdict" }, review.summary),
      element("ul", { className: "warnings" }, ...review.warnings.map((text) => element("li", {}, text))),
      ...reusedFiles().map(help),
      ...(pending.table ? tableParts(review) : []),
    );
    onSubmit(form, problem, async (submitter) => {
      const id = await store(review, page, name.value);
      discard();
      if (submitter === saveAndAnalyse) mutuo.studies.analyse(id);
      else mutuo.studies.open(id);
    });
    return form;
  }

  // Sends the kept columns of the matched rows, and gives the study's id.
  async function store(review, page, name) {
    const places = [...review.columns.keys()].filter((place) => isKept(review.columns[place]));
    const addsLeftovers = pending.addsLeftovers || !pending.table;
    const content = {
      columns: places.map((place) => review.columns[place].name),
      rows: review.rows.map(({ number, recording, cells }) => ({
        number,
        recording,
        cells: places.map((place) => cells[place]),
      })),
      recordings: addsLeftovers ? review.leftover_recordings.map(({ id }) => id) : [],
      overwrite: pending.overwrite,
    };
    if (!page.study) return (await callApi("POST", "studies", { ...content, name })).id;
    // The changes that the user has seen listed are those to the revision that was reviewed.
    await mutuo.studies.save({ ...content, action: "merge" }, { study: page.study, revision: review.revision });
    return page.study;
  }

  function reusedFiles() {
    const reused = pending.recordings.filter(({ existing }) => existing);
    if (!reused.length) return [];
    const renamed = reused.filter(({ name, existing }) => name.split("/").at(-1) !== existing);
    const pairs = renamed.map(({ name, existing }) => `${existing} for ${name}`);
    return [
      `Your library already had the samples of ${counted(reused.length, "file")}, so nothing was imported twice. ` +
        `The study uses the existing recordings${pairs.length ? `, among them ${listed(pairs, MOST_NAMES)}` : ""}.`,
    ];
  }

  const isKept = (column) => pending.decided.kept.get(column.name) ?? column.keep;

  function tableParts(review) {
    const changes = element("div");
    const showChanges = () => changes.replaceChildren(...changedCells(review.columns.filter(isKept)));
    showChanges();
    return [
      changes,
      heading("Columns to keep"),
      help("Only the ticked columns of the matched rows are stored. The file and the rest of the table are not."),
      element("div", { className: "columns" }, ...review.columns.map((column) => columnTick(column, showChanges))),
      ...leftoverRows(review),
      ...leftoverRecordings(review),
      matchedRows(review),
      source(review),
    ];
  }

  function columnTick(column, onChange) {
    const label = tick(column.name, column.name, isKept(column));
    label.onchange = ({ target }) => {
      pending.decided.kept.set(column.name, target.checked);
      onChange();
    };
    const caution = column.caution ? [element("p", { className: "help caution" }, column.caution)] : [];
    return element("div", {}, label, help(column.examples), ...caution);
  }

  function changedCells(columns) {
    const changing = columns.filter(({ changes }) => changes);
    if (!changing.length) return [];
    const overwrite = tick("overwrite", "Replace the study's values with the table's", pending.overwrite);
    overwrite.onchange = ({ target }) => (pending.overwrite = target.checked);
    const list = element("ul", { className: "warnings" }, ...changing.map(({ changes }) => element("li", {}, changes)));
    return [heading("Values that differ from the study's"), list, overwrite];
  }

  function leftoverRows({ leftover_rows: rows, assignable }) {
    if (!rows.length) return [];
    const list = element("div", { className: "pairs" });
    const more = help("");
    function draw() {
      const wanted = pending.decided.search.trim().toLowerCase();
      const fitting = rows.filter(({ label }) => label.toLowerCase().includes(wanted));
      list.replaceChildren(...fitting.slice(0, MOST_LEFTOVER_ROWS).map((row) => leftoverRow(row, assignable)));
      const hidden = fitting.length - MOST_LEFTOVER_ROWS;
      more.textContent = hidden > 0 ? `Not shown: ${counted(hidden, "more row")}.` : "";
    }
    draw();
    const search = element("input", { type: "search", value: pending.decided.search, placeholder: "Find a row" });
    search.ariaLabel = search.placeholder;
    search.hidden = rows.length <= MOST_LEFTOVER_ROWS;
    search.oninput = () => {
      pending.decided.search = search.value;
      draw();
    };
    search.onkeydown = ({ key }) => key !== "Enter"; // It would save the study.
    return [heading("Rows that matched no recording"), search, list, more];
  }

  function leftoverRow({ number, label, reason, assigned }, assignable) {
    const offered = assigned ? [assigned, ...assignable] : assignable;
    const select = element(
      "select",
      { ariaLabel: `The recording of row ${number}` },
      option("", "Leave this row out"),
      ...offered.map(({ id, name }) => option(id, name)),
    );
    select.value = assigned?.id ?? "";
    select.onchange = () => {
      pending.decided.assigned[number] = select.value || undefined;
      show(select.ariaLabel);
    };
    return element("div", {}, element("strong", {}, label), select, element("span", {}, assigned ? "" : reason));
  }

  function leftoverRecordings({ leftover_recordings: recordings }) {
    if (!recordings.length) return [];
    const names = recordings.map(({ name }) => name).join(", ");
    const adding = tick("add", "Add them to the study with empty cells", pending.addsLeftovers);
    adding.onchange = ({ target }) => (pending.addsLeftovers = target.checked);
    return [heading("Recordings that matched no row"), element("p", { className: "pairs" }, names), adding];
  }

  function matchedRows({ rows }) {
    const list = element("div", { className: "pairs" });
    const details = element("details", {}, element("summary", {}, "Which row goes with which recording"), list);
    const pair = ({ label, name }) => element("div", {}, element("strong", {}, label), element("span", {}, name));
    details.hidden = !rows.length;
    details.ontoggle = () => list.replaceChildren(...rows.map(pair));
    return details;
  }

  // Which table is used, and which of its columns names the recordings.
  function source({ file_column: fileColumn }) {
    const { table, tables, importAsSignals } = pending;
    const columns = element("select", { ariaLabel: "The column that names the recordings" });
    columns.append(...table.columns.map((each) => option(each)));
    columns.value = fileColumn ?? "";
    columns.onchange = () => {
      pending.decided = { ...undecided(), column: columns.value };
      show(columns.ariaLabel);
    };
    const files = element("select", { ariaLabel: "The table" }, ...tables.map(({ name }, at) => option(at, name)));
    files.value = tables.indexOf(table);
    files.onchange = () => {
      Object.assign(pending, { table: tables[files.value], decided: undecided() });
      show(files.ariaLabel);
    };
    const parts = [
      "Recordings are named in the column ",
      columns,
      " of ",
      tables.length > 1 ? files : table.name,
      ". ",
    ];
    function takeAsSignals() {
      Object.assign(pending, { tables: [], table: null });
      if (!pending.recordings.length) pending = null;
      importAsSignals();
    }
    if (importAsSignals) parts.push(button("Import this file as a signal instead", "link-button", takeAsSignals));
    return element("p", { className: "source" }, ...parts);
  }

  mutuo.studyDrop = { addTables, addRecording, setImporting, show, discard };
}
