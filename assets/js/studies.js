// The Studies page: opening, editing, sharing and deleting. See pages/studies/participants.py and server/routes/studies/.
"use strict";
{
  const { byId, callbacks, choices, element, ids, navigation, onClick } = mutuo;
  const { button, counted, labelled, openDialog, option, textField, tick, ticked } = mutuo.forms;
  const { callApi } = mutuo.session;
  const PAGE = "studies";
  const CHANGED_ELSEWHERE = /changed meanwhile/;

  // What the page on show tells about itself. Its revision goes up with each change that is saved from it.
  let shown = null;
  // The sentence for the page that is being drawn.
  let carried = "";

  const paragraph = (text) => element("p", {}, text);
  const grid = () => window.dash_ag_grid.getApi(ids.STUDY_TABLE);

  function tell(message) {
    const place = byId(ids.STUDY_MESSAGE);
    if (place) place.textContent = message;
  }

  function open(id) {
    choices.update({ [`${PAGE}.id`]: id ?? undefined }, choices.STUDY);
    navigation.showPage(PAGE);
  }

  function redraw(message = "") {
    carried = message;
    navigation.showPage(PAGE);
  }

  function analyse(id) {
    choices.update({ [`${PAGE}.id`]: id, "study.id": id }, choices.STUDY);
    navigation.showPage("study");
  }

  callbacks.onStudies = (pages) => {
    for (const page of navigation.pageName() === PAGE ? pages : []) {
      shown = { ...page };
      choices.update({ [`${PAGE}.id`]: page.study ?? undefined }, choices.STUDY);
      navigation.writeAddress({ page: PAGE });
      if (carried) tell(carried);
      carried = "";
      byId(ids.STUDY_SEARCH)?.replaceChildren(searchField());
      mutuo.studyDrop.show();
    }
    return pages.map(() => window.dash_clientside.no_update);
  };

  function searchField() {
    const field = element("input", { type: "search", placeholder: "Rows containing", ariaLabel: "Rows containing" });
    field.oninput = () => {
      grid().deselectAll(); // Or rows that are out of sight would be filled or removed.
      grid().setGridOption("quickFilterText", field.value);
    };
    return field;
  }

  // Changes are sent one after another, each naming the revision that the one before it made.
  let queue = Promise.resolve();
  function save(change, page = shown) {
    const saving = queue.then(async () => {
      const answer = await callApi("POST", `studies/${page.study}/edits`, { ...change, revision: page.revision });
      page.revision = answer.revision;
    });
    queue = saving.catch((error) => {
      // The page must not go on showing a cell that wasn't saved, or a table that is out of date.
      if (change.action === "fill" || CHANGED_ELSEWHERE.test(error.message)) redraw(error.message);
    });
    return saving;
  }

  // A dialog for one change to the study. `change` is called when it is confirmed.
  function askFor(change, { title, content, confirm, page = shown, then = redraw }) {
    async function submit() {
      try {
        await save(change(), page);
        then();
      } catch (error) {
        if (!CHANGED_ELSEWHERE.test(error.message)) throw error;
      }
    }
    openDialog({ title, content, confirm, submit });
  }

  const collator = new Intl.Collator("en", { numeric: true });
  const numberIn = (cell) => (cell === "" ? NaN : Number(String(cell).replace(",", ".")));
  // dash-ag-grid finds its functions under this name.
  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    compareNaturally: (one, other) => numberIn(one) - numberIn(other) || collator.compare(one, other),
    setStudyCell({ data, colDef, newValue }) {
      const text = String(newValue ?? "").trim();
      if (text === data[colDef.field]) return false;
      data[colDef.field] = text;
      save({ action: "fill", recordings: [data.id], column: colDef.headerName, text }).catch(() => {});
      return true;
    },
  };

  const columnChoice = () => element("select", {}, ...shown.columns.map((heading) => option(heading)));

  function withTickedRows(act) {
    const rows = grid().getSelectedRows();
    tell(rows.length ? "" : "No row is ticked; tick some in the first column of the table.");
    if (rows.length) act(rows);
  }

  function fill(rows) {
    const column = columnChoice();
    const value = textField();
    const recordings = rows.map(({ id }) => id);
    askFor(() => ({ action: "fill", recordings, column: column.value, text: value.value }), {
      title: `Fill ${counted(rows.length, "row")}`,
      content: [labelled("Column", column), labelled("Value", value)],
      confirm: "Fill",
      then() {
        const filled = rows.map((row) => Object.assign(row, { [`c${column.selectedIndex}`]: value.value.trim() }));
        grid().applyTransaction({ update: filled });
        grid().deselectAll();
      },
    });
  }

  function removeRows(rows) {
    askFor(() => ({ action: "remove_recordings", recordings: rows.map(({ id }) => id) }), {
      title: `Remove ${counted(rows.length, "row")}`,
      content: [paragraph("What the table says in these rows is deleted. Their recordings stay in your library.")],
      confirm: "Remove",
    });
  }

  function addRecordings() {
    if (!shown.others.length) {
      tell("Your library has no other recordings; drop some on this page.");
      return;
    }
    const rows = shown.others.map(({ id, name }) => tick(id, name));
    const list = element("div", { className: "ticks" }, ...rows);
    const filter = element("input", { type: "search", placeholder: "Names containing", ariaLabel: "Names containing" });
    filter.oninput = () => {
      for (const row of rows) row.hidden = !row.title.toLowerCase().includes(filter.value.trim().toLowerCase());
    };
    const tickShown = (checked) => () => {
      for (const row of rows) if (!row.hidden) row.control.checked = checked;
    };
    const tools = [
      button("Tick these", "link-button", tickShown(true)),
      button("Untick", "link-button", tickShown(false)),
    ];
    const sharing = shown.is_shared ? [paragraph("The study is shared, so its readers can read what you add.")] : [];
    askFor(() => ({ action: "add_recordings", recordings: ticked(list) }), {
      title: "Add recordings",
      content: [element("div", { className: "row" }, filter, ...tools), list, ...sharing],
      confirm: "Add",
    });
  }

  function addColumn() {
    const name = textField();
    const content = [labelled("Heading, such as group or age", name)];
    askFor(() => ({ action: "add_column", name: name.value }), { title: "Add a column", content, confirm: "Add" });
  }

  function renameColumn() {
    const column = columnChoice();
    const name = textField();
    askFor(() => ({ action: "rename_column", column: column.value, name: name.value }), {
      title: "Rename a column",
      content: [labelled("Column", column), labelled("New heading", name)],
      confirm: "Rename",
    });
  }

  function removeColumn() {
    const column = columnChoice();
    askFor(() => ({ action: "remove_column", column: column.value }), {
      title: "Remove a column",
      content: [labelled("Column", column), paragraph("Its cells are deleted from the study.")],
      confirm: "Remove",
    });
  }

  function create() {
    const name = textField(shown.new_name);
    const submit = async () => open((await callApi("POST", "studies", { name: name.value })).id);
    openDialog({ title: "New study", content: [labelled("Name", name)], confirm: "Create", submit });
  }

  function rename({ key, name: before, revision }) {
    const name = textField(before);
    askFor(() => ({ action: "rename", name: name.value }), {
      title: "Rename study",
      content: [labelled("Name", name)],
      confirm: "Rename",
      page: shown.study === key ? shown : { study: key, revision: Number(revision) },
    });
  }

  async function share({ key, name }) {
    const { colleagues } = await callApi("GET", `studies/${key}/readers`);
    const list = element("div", { className: "ticks" }, ...colleagues.map(([each, reads]) => tick(each, each, reads)));
    if (!colleagues.length) list.append("Nobody else has an account yet.");
    const text =
      `Those whom you tick can see the table of “${name}” and your recordings in it, also ones that you add later. ` +
      "They can analyse them and download results, but change nothing. Untick somebody to take that back.";
    async function submit() {
      await callApi("PUT", `studies/${key}/readers`, { readers: ticked(list) });
      redraw();
    }
    openDialog({ title: "Share study", content: [paragraph(text), list], confirm: "Save", submit });
  }

  // Asks before a request after which the study is gone from the user's list.
  function askToEnd({ method, path, title, text, confirm }) {
    async function submit() {
      await callApi(method, path);
      open(null);
    }
    openDialog({ title, content: [paragraph(text)], confirm, submit });
  }

  function remove({ key, name, readers }) {
    const sharing = readers ? ` It is shared with ${readers}, who will lose it.` : "";
    const text = `Delete “${name}” and its table? Its recordings stay in your library.${sharing}`;
    askToEnd({ method: "DELETE", path: `studies/${key}`, title: "Delete study", text, confirm: "Delete" });
  }

  function giveBack({ key, name }) {
    const text = `Remove “${name}” and its recordings from your lists? Its owner keeps them, and can share them again.`;
    askToEnd({ method: "POST", path: `studies/${key}/give-back`, title: "Remove study", text, confirm: "Remove" });
  }

  const ACTIONS = {
    list: () => open(null),
    open: ({ key }) => open(key),
    analyse: ({ key }) => analyse(key),
    create,
    rename,
    share,
    delete: remove,
    "give-back": giveBack,
    "add-recordings": addRecordings,
    "add-column": addColumn,
    "rename-column": renameColumn,
    "remove-column": removeColumn,
    fill: () => withTickedRows(fill),
    "remove-rows": () => withTickedRows(removeRows),
  };
  onClick("study", async (about) => {
    await queue;
    try {
      // If a change has just been refused, the user must see that first.
      if (carried) redraw(carried);
      else await ACTIONS[about.study](about);
    } catch (error) {
      tell(error.message);
    }
  });

  mutuo.studies = { open, analyse, save, shown: () => (byId(ids.STUDY_MESSAGE) ? shown : null) };
}
