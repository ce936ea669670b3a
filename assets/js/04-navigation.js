// Gives Dash Pages the user's choices with each change of page, and keeps them in the address, so that a page can be
// bookmarked. See pages/shell/routing.py.
"use strict";
{
  const { basePath, callbacks, choices, current, ids, onClick, send, setProps, visit } = mutuo;

  const pageName = () => location.pathname.slice(basePath().length).replace(/\/$/, "");

  // `then` runs once the page is on show, if it has a page store.
  let afterShowing = null;
  // The page on show, once its address has been written.
  let addressed = null;
  function showPage(page = pageName(), then = null) {
    afterShowing = then;
    addressed = null;
    current.page = null;
    current.ticket += 1;
    if (page !== pageName()) history.pushState(null, "", basePath() + page);
    setProps(ids.LOCATION, { pathname: location.pathname });
    send(ids.ROUTE, { choices: choices.load(), study: choices.load(choices.STUDY), visit, ticket: current.ticket });
  }

  function openRecording(id, page) {
    choices.startOn(id);
    showPage(page);
  }

  // Draws the page anew, and drops the choices from its address. A `missing` recording is asked for only this once,
  // so that the page says why it is gone.
  function showAfresh(missing) {
    history.replaceState(null, "", mutuo.addresses.of(pageName(), missing, {}));
    if (missing) choices.startOn(missing);
    showPage();
    if (missing) choices.startOn(null);
  }

  function writeAddress({ page, recording }) {
    addressed = { page, recording };
    history.replaceState(null, "", mutuo.addresses.of(page, recording, choices.of(page, recording ?? choices.STUDY)));
  }

  function showAddress() {
    const query = new URLSearchParams(location.search);
    const recording = query.get("recording");
    if (recording) choices.startOn(recording);
    if (location.search) choices.replace(pageName(), mutuo.addresses.choicesIn(query), recording ?? choices.STUDY);
    showPage();
  }

  // Dash calls this once at the start, and then whenever the selector changes.
  let hasStarted = false;
  let serversChoice = null;
  callbacks.onRecording = (id) => {
    const before = choices.load().recording;
    if (!hasStarted) {
      hasStarted = true;
      showAddress();
    } else if (!before) {
      choices.startOn(id);
      if (id && id !== serversChoice) showPage();
    } else if (id && id !== before) {
      choices.carryTo(id);
      showPage();
    }
  };

  callbacks.onFrame = (frames) => {
    for (const { name, tabs, account, options, recording, borrowed, text_ids: textIds } of frames) {
      serversChoice = recording;
      mutuo.withdrawals.onFrame(borrowed);
      mutuo.addresses.useTextIds(textIds);
      if (addressed?.page === pageName()) writeAddress(addressed);
      mutuo.keyboard.onFrame(name);
      setProps(ids.TABS, { children: tabs });
      if (account) setProps(ids.ACCOUNT_PLACE, { children: account });
      setProps(ids.RECORDING, { data: options, value: recording });
      setTimeout(mutuo.loadPlotly);
    }
    return frames.map(() => window.dash_clientside.no_update);
  };

  onClick("page", ({ page, afresh, preset = "{}", of }, event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (afresh) choices.replace(page, JSON.parse(preset));
    if (of !== undefined) choices.update({ [`${page}.id`]: of }, choices.STUDY);
    showPage(page);
  });

  addEventListener("popstate", showAddress);

  mutuo.navigation = { pageName, showPage, showAfresh, openRecording, writeAddress, onShown: () => afterShowing?.() };
}
