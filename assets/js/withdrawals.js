// Clears the tab of a colleague's recording or study once it is no longer shared. See server/auth/openings.py.
"use strict";
{
  const { byId, choices, current, element, ids, navigation, send, session, setProps } = mutuo;
  const CHECK_MS = 2000;
  const HIDDEN_CHECK_MS = 30000;
  const BORROWED = "mutuo.borrowed";
  const NOTICE = "A colleague's recording or study is no longer shared with you, so it was taken out of this tab.";
  // They keep their last answer from page to page.
  const ANSWERS = [ids.ANSWER, ids.JOB_ANSWER, ids.JOB_PROGRESS, ids.VIEW_ANSWER, ids.DOWNLOAD, ids.REPORT_FILE];

  const notice = element("p", { className: "problem withdrawn", role: "alert" });
  document.body.append(notice);
  document.addEventListener("click", () => {
    notice.textContent = "";
  });

  // That of the list of what is shared with the user. It is null without sign-in, and then nothing is asked.
  let version = null;
  let framesShown = 0;
  let isChecking = false;

  // Takes the server's list, forgets what the tab had that is no longer on it, and returns those ids.
  function takeList(borrowed) {
    const remaining = new Set(borrowed.ids);
    const lost = JSON.parse(sessionStorage.getItem(BORROWED) ?? "[]").filter((id) => !remaining.has(id));
    version = borrowed.version;
    sessionStorage.setItem(BORROWED, JSON.stringify(borrowed.ids));
    if (lost.length) choices.forget(new Set(lost));
    return lost;
  }

  // Each page comes with the list under which it was drawn.
  function onFrame(borrowed) {
    framesShown += 1;
    document.body.classList.remove("clearing");
    if (borrowed && takeList(borrowed).length) forgetAnswers();
  }

  function forgetAnswers() {
    for (const store of ANSWERS) send(store, null);
    mutuo.jobs?.refresh();
  }

  async function check() {
    if (version === null || isChecking) return;
    isChecking = true;
    const framesBefore = framesShown;
    const open = choices.load().recording;
    const borrowed = await session.poll(`borrowed?version=${version}`);
    isChecking = false;
    // A page that has come meanwhile may know better.
    if (!borrowed?.ids || framesShown !== framesBefore) return;
    const lost = takeList(borrowed);
    if (lost.length) clear(lost.includes(open) ? open : null);
  }

  function clear(lostOpenRecording) {
    forgetAnswers();
    setProps(ids.DIALOG, { opened: false });
    setProps(ids.DIALOG_TEXT, { children: "" });
    byId(ids.NAME_FIELD).replaceChildren();
    // Work on another recording goes on undisturbed, and so does an upload. The Channels page lists others by name.
    const showsOnlyAnother = current.page?.recording && !lostOpenRecording && byId(ids.RESULT);
    if (showsOnlyAnother || (byId(ids.LIBRARY) && !navigation.pageName())) {
      mutuo.library.ask({ action: "list" });
      return;
    }
    // At once, as the page that replaces this one may be slow to come.
    document.body.classList.add("clearing");
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    Object.assign(mutuo.analysis, { shown: null, figures: {} });
    mutuo.viewer.figure = null;
    notice.textContent = NOTICE;
    navigation.showAfresh(current.page?.recording ? lostOpenRecording : null);
  }

  setInterval(() => document.hidden || check(), CHECK_MS);
  setInterval(() => document.hidden && check(), HIDDEN_CHECK_MS);
  document.addEventListener("visibilitychange", check);
  addEventListener("focus", check);
  addEventListener("pageshow", check);

  mutuo.withdrawals = { onFrame };
}
