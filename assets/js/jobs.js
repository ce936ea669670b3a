// The list of the user's confirmed jobs, in a corner of every page, and its links; and the notice of a first start.
// See server/routes/jobs.py.
"use strict";
{
  const { basePath, choices, current, element, navigation, session } = mutuo;
  const POLL_MS = 3000;
  const OPEN_POLL_MS = 1000;
  const CHANGE_TAKES_MS = 1500;
  const LINK_KEY = "job";
  const STATES = { running: "running", waiting: "waiting", done: "finished", failed: "failed", cancelled: "cancelled" };
  const COMPILING =
    "Mutuo is preparing its calculations for this computer, which it does once. " +
    "Every page works meanwhile, but may take a few seconds longer.";
  const TIME_FORMAT = { dateStyle: "medium", timeStyle: "short" };

  const counts = element("span", { role: "status" });
  const summary = element("summary", {}, counts);
  const problem = element("p", { className: "problem", role: "alert" });
  const list = element("ul", { ariaLabel: "Your long jobs" });
  const panel = element("details", { className: "jobs", hidden: true }, summary, element("div", {}, problem, list));
  const compiling = element("p", { className: "compiling", role: "status", hidden: true }, COMPILING);
  document.body.prepend(panel, compiling);

  let jobs = [];
  // By job. A row is updated in place, so that it keeps the keyboard's focus.
  const rows = new Map();
  let timer;
  let latestRefresh = 0;

  const isUnderWay = ({ state }) => state === "running" || state === "waiting";

  async function refresh() {
    clearTimeout(timer);
    latestRefresh += 1;
    const number = latestRefresh;
    const answer = await session.poll("jobs");
    if (number !== latestRefresh) return;
    jobs = answer?.jobs ?? jobs;
    draw();
    compiling.hidden = !answer?.compiling;
    if (document.hidden || !(answer?.starting || jobs.some(isUnderWay))) return;
    timer = setTimeout(refresh, panel.open || answer?.starting ? OPEN_POLL_MS : POLL_MS);
  }

  function draw() {
    const parts = Object.entries(STATES).flatMap(([state, word]) => {
      const count = jobs.filter((job) => job.state === state).length;
      return count ? [`${count} ${word}`] : [];
    });
    setText(counts, parts.length ? `Jobs: ${parts.join(", ")}` : "Jobs");
    panel.classList.toggle("under-way", jobs.some(isUnderWay));
    panel.hidden = !jobs.length && !problem.textContent;
    if (panel.hidden) panel.open = false;
    const hadFocus = list.contains(document.activeElement);
    drawRows(panel.open ? jobs : []);
    const hasFocus = list.contains(document.activeElement) && !document.activeElement.hidden;
    if (hadFocus && !hasFocus) summary.focus();
  }

  function drawRows(shown) {
    for (const [id, row] of rows) {
      if (shown.some((job) => job.id === id)) continue;
      row.item.remove();
      rows.delete(id);
    }
    for (const [at, job] of shown.entries()) {
      if (!rows.has(job.id)) {
        rows.set(job.id, newRow(job));
        list.insertBefore(rows.get(job.id).item, list.children[at] ?? null);
      }
      update(rows.get(job.id), job);
    }
  }

  function newRow({ id }) {
    const button = (textContent, method, path) =>
      element("button", { className: "link-button", textContent, onclick: () => act(method, path) });
    const row = {
      title: element("strong"),
      settings: element("p", { className: "help" }),
      message: element("p"),
      progress: element("progress", { max: 1, ariaLabel: "Progress" }),
      link: element("a", { className: "link-button", href: `${basePath()}?${LINK_KEY}=${id}` }),
      cancel: button("Cancel", "POST", `jobs/${id}/cancel`),
      again: button("Run again", "POST", `jobs/${id}/again`),
      dismiss: button("Dismiss", "DELETE", `jobs/${id}`),
    };
    row.link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      open(id);
    };
    const actions = element("div", { className: "row" }, row.progress, row.link, row.cancel, row.again, row.dismiss);
    return { ...row, item: element("li", {}, row.title, row.settings, row.message, actions) };
  }

  function update(row, job) {
    const title = [job.title, job.subject].filter(Boolean).join(": ");
    const started = new Date(1000 * job.started_at).toLocaleString(undefined, TIME_FORMAT);
    const hasFraction = typeof job.fraction === "number";
    const message = job.state === "done" ? "Finished." : job.message;
    row.item.dataset.state = job.state;
    setText(row.title, title);
    setText(row.settings, [job.settings, `Started ${started}`].filter(Boolean).join(" · "));
    setText(row.message, hasFraction ? `${message} ${Math.floor(100 * job.fraction)}% is done.` : message);
    setText(row.link, job.state === "done" ? "Open the result" : "Open");
    if (hasFraction) row.progress.value = job.fraction;
    else row.progress.removeAttribute("value");
    row.progress.hidden = job.state !== "running";
    row.link.hidden = !job.can_open;
    row.cancel.hidden = !isUnderWay(job);
    row.again.hidden = !job.can_open || isUnderWay(job) || job.state === "done";
    row.dismiss.hidden = isUnderWay(job);
    for (const action of [row.link, row.cancel, row.again, row.dismiss]) {
      action.ariaLabel = `${action.textContent} (${title})`;
    }
  }

  // A screen reader announces a text again even if it is replaced by the same.
  function setText(node, text) {
    if (node.textContent !== text) node.textContent = text;
  }

  function showProblem({ message }) {
    problem.textContent = message;
    panel.hidden = false;
    panel.open = true;
  }

  async function act(method, path) {
    problem.textContent = "";
    await session.callApi(method, path).catch(showProblem);
    refresh();
  }

  // Opens the job's page with its request, which then finds the result in the cache, or the job still running.
  async function open(id) {
    const job = await session.callApi("GET", `jobs/${encodeURIComponent(id)}`).catch(showProblem);
    if (!job?.page) return;
    for (const [scope, chosen] of Object.entries(job.choices)) {
      choices.replace(scope, chosen, job.recording ?? choices.STUDY);
    }
    if (job.recording) choices.startOn(job.recording);
    panel.open = false;
    const hasShownPage = current.ticket > 0;
    if (hasShownPage) navigation.showPage(job.page);
    else history.replaceState(null, "", basePath() + job.page);
  }

  panel.addEventListener("toggle", () => {
    if (!panel.open) problem.textContent = "";
    draw();
    if (panel.open) refresh();
  });
  panel.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    panel.open = false;
    summary.focus();
  });
  document.addEventListener("click", ({ target }) => {
    if (!panel.contains(target)) panel.open = false;
  });
  // Another tab may have started a job.
  addEventListener("focus", refresh);
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) refresh();
  });

  const linked = new URLSearchParams(location.search).get(LINK_KEY);
  if (linked) {
    history.replaceState(null, "", basePath());
    open(linked);
  }
  refresh();

  // For a request whose answer may never be shown, as the user can leave its page first.
  const expectChange = () => setTimeout(refresh, CHANGE_TAKES_MS);

  mutuo.jobs = { refresh, expectChange };
}
