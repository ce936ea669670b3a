// The list on the Recordings page: searching, sorting and ticking. pages/library.py gives its rows.
// It is drawn here, as Dash takes a second for a few hundred rows, and a search would wait for that at every key.
"use strict";
{
  const { byId, element, ids } = mutuo;
  const { button, counted } = mutuo.forms;
  const MOST_ROWS_AT_FIRST = 250;
  const MOST_OPTIONS = 50;
  // A row has each column's text under `texts`, and what it is sorted by under `order`.
  const HEADINGS = { name: "Name", channels: "Channels", rate: "Sampling rate", length: "Length", added: "Added" };
  const naturally = new Intl.Collator("en", { numeric: true }).compare;

  let rows = [];
  let sorting = { column: "added", isAscending: false };
  let showsAll = false;
  const ticked = new Set();

  const search = element("input", { type: "search", autocomplete: "off", oninput: draw });
  const count = element("span", { role: "status" });
  const untickButton = button("Untick all", "link-button", untickAll);
  const deleteButton = button("Delete the ticked recordings", "button", () => mutuo.deleting.confirm(tickedRows()));
  const tools = element(
    "div",
    { className: "library-tools" },
    element("label", {}, "Search by name", search),
    count,
    untickButton,
    deleteButton,
  );
  const outcome = element("div", { className: "library-outcome", role: "status" });
  const allTick = element("input", { type: "checkbox", onchange: () => setTicks(matchingRows(), allTick.checked) });
  const headers = Object.keys(HEADINGS).map(header);
  const actionsHeader = element("th", { scope: "col" }, element("span", { className: "unseen" }, "Actions"));
  const head = element("thead", {}, element("tr", {}, element("td", {}, allTick), ...headers, actionsHeader));
  const body = element("tbody");
  const table = element("table", { ariaLabel: "Your recordings" }, head, body);
  const showAllButton = button("", "link-button", showAll);
  const nothing = element("p", { className: "help" }, "You have no recordings yet.");
  const quota = element("p", { id: ids.QUOTA, className: "help" });

  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

  // A test of whether a name has every word of the search, whatever the letter case and the accents.
  function matcher(searched) {
    const words = folded(searched).split(/\s+/);
    return (name) => words.every((word) => folded(name).includes(word));
  }

  function matchingRows() {
    const matches = matcher(search.value);
    return rows.filter((row) => matches(row.texts.name));
  }

  const tickedRows = () => rows.filter((row) => ticked.has(row.id));

  function compareRows(first, second) {
    const [one, other] = [first, second].map((row) => row.order[sorting.column]);
    const difference = typeof one === "number" ? one - other : naturally(one, other);
    return (sorting.isAscending ? difference : -difference) || naturally(first.texts.name, second.texts.name);
  }

  function sortBy(column) {
    sorting = { column, isAscending: column !== sorting.column || !sorting.isAscending };
    rows.sort(compareRows);
    draw();
  }

  function header(column) {
    const sortButton = button(HEADINGS[column], "", () => sortBy(column));
    sortButton.dataset.sort = column;
    return element("th", { scope: "col" }, sortButton);
  }

  // assets/js/library.js acts on these.
  function actionButton(row, text, action) {
    const made = button(text, "link-button", null);
    Object.assign(made.dataset, { library: action, key: row.id, name: row.texts.name, readers: row.readers_text });
    return made;
  }

  function nameCell(row) {
    const cell = element("th", { scope: "row" }, actionButton(row, row.texts.name, "open"));
    if (row.is_simulated) cell.append(element("span", { className: "badge" }, "Simulated"));
    if (row.sharing) cell.append(element("span", { className: "badge shared" }, row.sharing));
    if (row.damage) cell.append(element("p", { className: "problem" }, row.damage));
    return cell;
  }

  function tableRow(row) {
    const tick = element("input", { type: "checkbox", value: row.id, ariaLabel: `Tick ${row.texts.name}` });
    tick.onchange = () => setTicks([row], tick.checked);
    const [, ...columns] = Object.keys(HEADINGS);
    const cells = columns.map((column) => element("td", {}, row.texts[column]));
    const actions = row.actions.map(([text, action]) => actionButton(row, text, action));
    return element("tr", {}, element("td", {}, tick), nameCell(row), ...cells, element("td", {}, ...actions));
  }

  function draw() {
    const matching = matchingRows();
    const shown = matching.filter((row, place) => showsAll || place < MOST_ROWS_AT_FIRST || row.damage);
    body.replaceChildren(...shown.map(tableRow));
    showAllButton.hidden = shown.length === matching.length;
    showAllButton.textContent = `Show all ${counted(matching.length, "recording")}`;
    const direction = sorting.isAscending ? "ascending" : "descending";
    for (const each of headers) each.ariaSort = each.firstChild.dataset.sort === sorting.column ? direction : null;
    showTicks(matching);
  }

  function showAll() {
    showsAll = true;
    draw();
    body.rows[MOST_ROWS_AT_FIRST].querySelector("button").focus();
  }

  function setTicks(chosen, isTicked) {
    for (const { id } of chosen) {
      if (isTicked) ticked.add(id);
      else ticked.delete(id);
    }
    showTicks(matchingRows());
  }

  function untickAll() {
    setTicks(rows, false);
    allTick.focus();
  }

  function showTicks(matching) {
    const tickedMatches = matching.filter((row) => ticked.has(row.id)).length;
    const label = `Tick all ${counted(matching.length, "recording")} in this list`;
    Object.assign(allTick, {
      checked: tickedMatches > 0 && tickedMatches === matching.length,
      indeterminate: tickedMatches > 0 && tickedMatches < matching.length,
      ariaLabel: label,
      title: label,
    });
    for (const tick of body.querySelectorAll("input")) tick.checked = ticked.has(tick.value);
    untickButton.hidden = !ticked.size;
    deleteButton.disabled = !ticked.size;
    count.textContent = countText(matching.length, ticked.size - tickedMatches);
  }

  function countText(matches, hiddenTicks) {
    const all = counted(rows.length, "recording");
    const parts = [search.value.trim() ? `${matches.toLocaleString("en")} of ${all}` : all];
    if (ticked.size) parts.push(`${ticked.size.toLocaleString("en")} ticked`);
    if (hiddenTicks) parts.push(`${hiddenTicks.toLocaleString("en")} of them hidden by the search`);
    return parts.join(", ");
  }

  // Takes the server's listing. The search, the ticks and the keyboard's place stay.
  function update(listing) {
    const focused = body.contains(document.activeElement) ? document.activeElement.dataset : null;
    rows = [...listing.rows].sort(compareRows);
    const present = new Set(rows.map(({ id }) => id));
    for (const id of ticked) if (!present.has(id)) ticked.delete(id);
    tools.hidden = !rows.length;
    table.hidden = !rows.length;
    nothing.hidden = rows.length > 0;
    quota.textContent = listing.quota;
    draw();
    if (!focused) return;
    const sameButton = body.querySelector(`[data-key="${focused.key}"][data-library="${focused.library}"]`);
    (sameButton ?? search).focus({ preventScroll: true });
  }

  // Shows what became of a deletion, as elements.
  function report(...parts) {
    outcome.replaceChildren(...parts);
    if (parts.length) search.focus();
  }

  mutuo.callbacks.onListing = (listings) => {
    for (const listing of listings) {
      search.value = "";
      showsAll = false;
      ticked.clear();
      report();
      update(listing);
      byId(ids.LIBRARY)?.replaceChildren(tools, outcome, table, showAllButton, nothing, quota);
    }
    return listings.map(() => window.dash_clientside.no_update);
  };

  // The recording selector searches in the same way, and draws only its first matches.
  function matchingRecordings({ options, search: searched }) {
    const matches = matcher(searched);
    const matching = options.filter(({ label }) => matches(label));
    if (matching.length <= MOST_OPTIONS) return matching;
    const more = `Type a part of a name to search ${(matching.length - MOST_OPTIONS).toLocaleString("en")} more.`;
    return [...matching.slice(0, MOST_OPTIONS), { value: "more", label: more, disabled: true }];
  }
  window.dashMantineFunctions = { ...window.dashMantineFunctions, matchingRecordings };

  // Typing there replaces the name of the open recording.
  for (const type of ["focusin", "click"]) {
    document.addEventListener(type, ({ target }) => {
      if (target.id === ids.RECORDING) target.select();
    });
  }

  mutuo.libraryList = { update, report };
}
