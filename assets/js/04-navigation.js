// Gives Dash Pages the user's choices with each change of page, and keeps them in the address, so that a page can be
// bookmarked. See pages/shell/routing.py.
"use strict";
{
  const { basePath, callbacks, choices, current, ids, onClick, send, setProps, visit } = mutuo;

  const pageName = () => location.pathname.slice(basePath().length).replace(/\/$/, "");

  // `then` runs once the page is on show, if it has a page store.
  let afterShowing = null;
  function showPage(page = pageName(), then = null) {
    afterShowing = then;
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

  function writeAddress({ page, recording }) {
    const query = new URLSearchParams(recording ? { recording } : {});
    for (const [key, value] of Object.entries(choices.of(page, recording ?? choices.STUDY))) {
      const readsBackAsItself = typeof value === "string" && plainValue(value) === value;
      query.set(key, readsBackAsItself ? value : JSON.stringify(value));
    }
    history.replaceState(null, "", `${basePath()}${page}${query.size ? "?" : ""}${query}`);
  }

  // Anyone can write an address, so only plain values get through, and ticks by channel.
  function plainValue(text) {
    const value = parsed(text);
    return value !== null && typeof value === "object" ? text : value;
  }

  function channelTicks(text) {
    const value = parsed(text);
    if (value === null || typeof value !== "object") return {};
    return Object.fromEntries(Object.entries(value).map(([label, isTicked]) => [label, Boolean(isTicked)]));
  }

  function parsed(text) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }

  function showAddress() {
    const query = new URLSearchParams(location.search);
    const recording = query.get("recording");
    if (recording) choices.startOn(recording);
    const given = [...query].filter(([key]) => key !== "recording" && key !== "view");
    const chosen = given.map(([key, text]) => [key, key === "channels" ? channelTicks(text) : plainValue(text)]);
    if (location.search) choices.replace(pageName(), Object.fromEntries(chosen), recording ?? choices.STUDY);
    showPage();
  }

  // Dash calls this once at the start, and then whenever the selector changes.
  let hasStarted = false;
  callbacks.onRecording = (id) => {
    const before = choices.load().recording;
    if (!hasStarted) {
      hasStarted = true;
      showAddress();
    } else if (!before) {
      choices.startOn(id); // The server chose it.
    } else if (id && id !== before) {
      choices.carryTo(id);
      showPage();
    }
  };

  callbacks.onFrame = (frames) => {
    for (const { tabs, options, recording } of frames) {
      setProps(ids.TABS, { children: tabs });
      setProps(ids.RECORDING, { data: options, value: recording });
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

  mutuo.navigation = { pageName, showPage, openRecording, writeAddress, onShown: () => afterShowing?.() };
}
