// The analysis pages: send the controls' values, and show what comes back. See pages/jobs.py.
"use strict";

const analysis = { request: null, shown: null, offer: null, figures: {} };

function requestAnalysis(more = {}) {
  const { page, recording } = current.page;
  analysis.request = { page, recording, values: current.values, visit, ticket: ++current.ticket, ...more };
  showState("busy", "Computing.");
  byId("result").classList.remove("partial");
  byId("progress").removeAttribute("value");
  setProps("request", { data: analysis.request });
  expectAnswer();
}

function showFigures({ figures, captions = {} }) {
  Object.assign(analysis.figures, figures);
  for (const [name, text] of Object.entries(captions)) byId(`caption-${name}`).textContent = text;
  for (const [name, figure] of Object.entries(figures)) {
    const card = byId(`card-${name}`);
    card.hidden = !figure && !card.querySelector(".caption");
    card.classList.toggle("bare", !figure);
  }
  for (const [name, figure] of Object.entries(figures)) if (figure) setProps({ figure: name }, { figure });
}

function showView(view) {
  analysis.shown = analysis.request;
  analysis.offer = view.offer?.[1];
  Object.assign(byId("offer"), { hidden: !view.offer, disabled: false, textContent: view.offer?.[0] ?? "" });
  if (byId("pin")) Object.assign(byId("pin"), { disabled: false, textContent: byId("pin").dataset.pin });
  showFinding(view);
  showFigures(view);
  if (!view.table) return;
  byId("table-title").textContent = view.table_title;
  byId("provenance").textContent = view.provenance;
  byId("commands").textContent = view.commands.join("\n");
  byId("table-frame").style.height = `${36 + 28 * Math.min(view.table.rowData.length, 21)}px`;
  for (const button of document.querySelectorAll("[data-table]")) button.hidden = !view.downloads.includes(button.dataset.table);
  // The table is below the fold, so the plots get painted first.
  const { shown } = analysis;
  setTimeout(() => shown === analysis.shown && byId("table-frame") && setProps("table", view.table), 400);
}

mutuo.onAnswer = (answer) => {
  if (answer?.ticket !== current.ticket || !current.page) return;
  const finished = analysis.shown?.ticket === answer.ticket;
  if (answer.state === "busy" && finished) return;
  showState(answer.state, answer.message);
  if (answer.state === "done") showView(JSON.parse(answer.view));
  if (answer.state !== "busy") return;
  expectAnswer();
  if ("fraction" in answer) byId("progress").value = answer.fraction;
  if (answer.figures) {
    byId("result").classList.add("partial");
    showFigures(answer);
  }
};

// A trace's meta.picks lists the controls that a click on it sets. See components/figures/style.py.
mutuo.onFigureClick = () => {
  for (const { prop_id: property, value } of window.dash_clientside.callback_context.triggered) {
    const point = value?.points?.[0];
    if (!point) continue;
    const name = JSON.parse(property.slice(0, property.lastIndexOf("."))).figure;
    for (const pick of analysis.figures[name].data[point.curveNumber].meta?.picks ?? []) {
      setProps({ control: pick.control }, { value: pick.by ? pick.value[point[pick.by]] : pick.value });
    }
  }
};

onClick("action", ({ action }, _, button) => {
  if (action === "cancel") requestAnalysis({ cancelled: true });
  if (action === "run") requestAnalysis({ confirmed: true });
  if (action === "copy") {
    getSelection().selectAllChildren(byId("commands"));
    navigator.clipboard?.writeText(byId("commands").textContent).catch(() => {}); // If refused, it is still selected.
  }
  if (action === "offer") {
    choices.update(analysis.offer);
    Object.assign(button, { disabled: true, textContent: `✓ ${button.textContent.replace("Use", "Using")}` });
  }
});

onClick("table", ({ table }) => {
  const filename = `${downloadName(table.toLowerCase())}.csv`;
  setProps("download-request", { data: { ...analysis.shown, ticket: current.ticket, table, filename, at: Date.now() } });
});
