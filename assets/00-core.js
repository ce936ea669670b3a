// What the other scripts share: the user's choices, moving between pages, and the result panel's state.
// Dash loads the scripts in this folder in the order of their names.
"use strict";

const mutuo = (window.dash_clientside ??= {}).mutuo = {};
const byId = (id) => document.getElementById(id);
const setProps = (id, props) => window.dash_clientside.set_props(id, props);
const basePath = () => JSON.parse(byId("_dash-config").textContent).requests_pathname_prefix;

// One load of the page. The server cancels a visit's job when the visit asks for something else.
const visit = crypto.getRandomValues(new Uint32Array(4)).join("-");
// The page on show, and the number of its latest request. Answers to older requests are dropped.
const current = { page: null, values: {}, ticket: 0 };

const choices = {
  load() {
    return JSON.parse(sessionStorage.getItem("mutuo.choices") ?? "{}");
  },
  update(changes) {
    sessionStorage.setItem("mutuo.choices", JSON.stringify({ ...this.load(), ...changes }));
  },
  startOn(recording) {
    if (this.load().recording !== recording) sessionStorage.setItem("mutuo.choices", JSON.stringify({ recording }));
  },
};

const pageName = () => location.pathname.slice(basePath().length).replace(/\/$/, "");

function showPage(page = pageName()) {
  if (page !== pageName()) history.pushState(null, "", basePath() + page);
  current.page = null;
  setProps("route", { data: { page, choices: choices.load(), visit, ticket: ++current.ticket } });
}

function openRecording(id, page) {
  choices.startOn(id);
  showPage(page);
}

// Calls `handle` with the data-* attributes of a clicked element that has data-<name>.
function onClick(name, handle) {
  document.addEventListener("click", (event) => {
    const element = event.target.closest(`[data-${name}]`);
    if (element) handle(element.dataset, event, element);
  });
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// `state` is busy, done, ask, stopped or error; style.css shows the matching parts.
function showState(state, message = "") {
  byId("result").dataset.state = state;
  byId("status-text").textContent = message;
}

function showFinding(view) {
  byId("finding").textContent = view.finding;
  byId("warnings").replaceChildren(...view.warnings.map((textContent) => element("li", { textContent })));
  byId("result").classList.add("filled");
}

// Says so when the server goes silent about the latest request.
let silence;
function expectAnswer() {
  const { ticket } = current;
  clearTimeout(silence);
  silence = setTimeout(() => {
    if (ticket !== current.ticket || byId("result")?.dataset.state !== "busy") return;
    if (document.hidden) expectAnswer();
    else showState("stopped", "Mutuo isn't answering; check that it is still running, then try again.");
  }, 20000);
}

let started = false;
mutuo.onRecording = (id, options) => {
  const before = choices.load().recording;
  if (!started) showPage();
  else if (!options.some(({ value }) => value === before)) choices.startOn(id); // The server chose it.
  else if (id !== before) openRecording(id, pageName());
  started = true;
};

mutuo.onControls = (pages) => {
  pages.forEach(takeControls);
  return pages.map(() => window.dash_clientside.no_update);
};

function takeControls(page) {
  const [, ...groups] = window.dash_clientside.callback_context.inputs_list;
  const values = Object.fromEntries(groups.flat().map(({ id, value }) => [id.control ?? id.switch, value ?? null]));
  if (values.channels) values.channels = page.labels.filter((label) => values.channels.includes(label));
  const fresh = page !== current.page;
  if (fresh && page.page !== pageName()) return;
  const changed = Object.keys(values).filter((name) => !fresh && String(values[name]) !== String(current.values[name]));
  if (!fresh && !changed.length) return;

  // Only what the user has touched is remembered, so that each page keeps its own defaults for the rest.
  choices.startOn(page.recording);
  const key = (name) => (page.shared.includes(name) ? name : `${page.page}.${name}`);
  choices.update(Object.fromEntries(changed.map((name) => [key(name), values[name]])));
  if (changed.includes("montage")) return showPage(); // A montage has channels of its own.
  Object.assign(current, { page, values });
  if (page.page === "signals") traces.onControls(fresh, changed);
  else requestAnalysis();
}

onClick("tick", ({ tick }) => setProps({ control: "channels" }, { value: tick === "all" ? current.page.labels : [] }));

onClick("page", ({ page }, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  showPage(page);
});

onClick("save", ({ save }, _, button) => {
  const card = button.closest(".card");
  const filename = `mutuo-${pageName()}-${card.id.replace("card-", "")}`;
  window.Plotly.downloadImage(card.querySelector(".js-plotly-plot"), { format: save, filename, scale: save === "png" ? 3 : 1 });
});

addEventListener("popstate", () => showPage());
addEventListener("pagehide", () => navigator.sendBeacon(`${basePath()}api/leave`, visit));

window.dashMantineFunctions = { everyOption: ({ options }) => options };
window.dashAgGridFunctions = {
  inWords(value) {
    if (value === null || value === undefined) return "";
    const decimals = Math.min(Math.max(2 - Math.floor(Math.log10(Math.abs(value))), 0), 4);
    return (Number.isInteger(value) ? String(value) : value.toFixed(decimals)).replace("-", "−");
  },
};
