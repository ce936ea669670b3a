// The analysis pages: send the controls' values, and show what comes back. See server/jobs/answers.py.
"use strict";
{
  const { byId, callbacks, choices, current, ids, onClick, send, setControl, setProps, status, visit } = mutuo;
  const TABLE_HEADER_PX = 48;
  const TABLE_ROW_PX = 28;
  const MOST_ROWS_IN_VIEW = 21;
  // The table is below the fold, so the plots get painted first.
  const TABLE_DELAY_MS = 400;
  const SMALLEST_PLAIN_NUMBER = 1e-4;
  const MOST_DECIMALS = 4;

  // `shown` is the request whose result is on the page, and `figures` are that result's, by name.
  const analysis = { shown: null, figures: {}, ask, showFigures };
  // By card, its figure as text. Partial results repeat the figures that are finished, which needn't be drawn again.
  const drawn = new WeakMap();
  let latestRequest = null;
  let offeredChoices = null;
  // The id of the confirmed job that the latest request follows, if it does.
  let followedJob = null;

  function ask(more = {}) {
    const { page, recording } = current.page;
    current.ticket += 1;
    followedJob = null;
    latestRequest = { page, recording, values: current.values, visit, ticket: current.ticket, ...more };
    status.show("busy", "Computing.");
    byId(ids.RESULT).classList.remove("partial", "early");
    byId(ids.PROGRESS).removeAttribute("value");
    send(ids.REQUEST, latestRequest);
    status.expectAnswer();
  }

  function showFigures({ figures, captions = {}, conclusions = {} }) {
    Object.assign(analysis.figures, figures);
    for (const [name, text] of Object.entries(captions)) mutuo.terms.write(byId(ids.CAPTION_PREFIX + name), text);
    for (const [name, each] of Object.entries(conclusions)) {
      status.writeConclusion(byId(ids.CAPTION_PREFIX + name), each);
    }
    for (const [name, figure] of Object.entries(figures)) {
      const card = byId(ids.CARD_PREFIX + name);
      card.hidden = !figure && !card.querySelector(".caption");
      card.classList.toggle("bare", !figure);
    }
    // Only now, when every card has its final width.
    for (const [name, figure] of Object.entries(figures)) {
      const card = byId(ids.CARD_PREFIX + name);
      const text = figure && JSON.stringify(figure);
      if (figure && drawn.get(card) !== text) setProps({ [ids.FIGURE]: name }, { figure });
      drawn.set(card, text);
    }
  }

  function showView(view) {
    analysis.shown = latestRequest;
    const [offerText = "", offered = null] = view.offer ?? [];
    offeredChoices = offered;
    Object.assign(byId(ids.OFFER), { hidden: !view.offer, disabled: false, textContent: offerText });
    const pin = byId(ids.PIN);
    if (pin) Object.assign(pin, { disabled: false, textContent: pin.dataset.pin });
    status.showFinding(view);
    if (view.summary) mutuo.overview.show(view.summary);
    showFigures(view);
    if (view.table) showTable(view);
  }

  function fitFrame(frame, table) {
    const rows = Math.min(table.rowData.length, MOST_ROWS_IN_VIEW);
    frame.style.height = `${TABLE_HEADER_PX + TABLE_ROW_PX * rows}px`;
  }

  // See components/tables.py.
  function fillGrid(frame, frameId, table) {
    const grid = JSON.parse(frame.dataset.grid);
    if (frame.firstChild) setProps(grid.props.id, table);
    else setProps(frameId, { children: { ...grid, props: { ...grid.props, ...table } } });
  }

  function showTable(view) {
    byId(ids.TABLE_TITLE).textContent = view.table_title;
    byId(ids.PROVENANCE).textContent = view.provenance;
    byId(ids.COMMANDS).textContent = view.commands.join("\n");
    fitFrame(byId(ids.TABLE_FRAME), view.table);
    for (const frame of document.querySelectorAll("[data-frame]")) {
      fitFrame(frame, view.further_tables[frame.dataset.frame]);
    }
    for (const button of document.querySelectorAll("[data-table]")) {
      button.hidden = !view.downloads.includes(button.dataset.table);
    }
    const { shown } = analysis;
    setTimeout(() => {
      if (shown !== analysis.shown || !byId(ids.TABLE_FRAME)) return;
      fillGrid(byId(ids.TABLE_FRAME), ids.TABLE_FRAME, view.table);
      for (const frame of document.querySelectorAll("[data-frame]")) {
        fillGrid(frame, { [ids.TABLE_FRAME]: frame.dataset.frame }, view.further_tables[frame.dataset.frame]);
      }
    }, TABLE_DELAY_MS);
  }

  // The list of jobs changes when the page begins or ceases to follow one.
  function follow(job) {
    if (job !== followedJob) mutuo.jobs.refresh();
    followedJob = job;
  }

  callbacks.onAnswer = (answer) => {
    if (answer?.ticket !== current.ticket || !current.page) return;
    const isFinished = analysis.shown?.ticket === answer.ticket;
    if (answer.state === "busy" && isFinished) return;
    if (answer.state === "cached") {
      mutuo.jobs.refresh();
      ask();
      return;
    }
    follow(answer.job ?? null);
    status.show(answer.state, answer.message, Boolean(answer.job));
    if (answer.state === "done") showView(JSON.parse(answer.view));
    if (answer.state !== "busy") return;
    status.expectAnswer();
    if ("fraction" in answer) byId(ids.PROGRESS).value = answer.fraction;
    if (answer.finding) {
      status.writeFinding(answer);
      byId(ids.RESULT).classList.add("early");
    }
    if (answer.figures) {
      byId(ids.RESULT).classList.add("partial");
      if (answer.summary) mutuo.overview.show(answer.summary);
      showFigures(answer);
    }
  };

  function pickedValue({ by, value, times }, point) {
    if (times) return String(Number((point[by] * times).toFixed(1)));
    return by ? value[point[by]] : value;
  }

  // A trace's meta.picks lists the controls that a click on it sets. See components/figures/style.py.
  callbacks.onFigureClick = () => {
    for (const { prop_id: property, value } of window.dash_clientside.callback_context.triggered) {
      const point = value?.points?.[0];
      if (!point) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      const trace = analysis.figures[id[ids.FIGURE]].data[point.curveNumber];
      for (const pick of trace.meta?.picks ?? []) {
        setControl(pick.control, pickedValue(pick, point));
        if (pick.reveals) byId(ids.CARD_PREFIX + pick.reveals).scrollIntoView({ behavior: "smooth", block: "nearest" });
      }
    }
  };

  const ACTIONS = {
    cancel() {
      ask({ cancelled: true, job: followedJob });
      mutuo.jobs.expectChange();
    },
    run() {
      ask({ confirmed: true });
      mutuo.jobs.expectChange();
    },
    copy() {
      const commands = byId(ids.COMMANDS);
      getSelection().selectAllChildren(commands);
      navigator.clipboard?.writeText(commands.textContent).catch(() => {}); // If refused, it is still selected.
    },
    offer(button) {
      choices.update(offeredChoices);
      Object.assign(button, { disabled: true, textContent: `✓ ${button.textContent}` });
    },
  };
  onClick("action", ({ action }, _, button) => ACTIONS[action](button));

  // A number as a table shows it: to three significant digits, with a real minus sign.
  function inWords(value) {
    if (typeof value !== "number") return value ?? "";
    if (value && Math.abs(value) < SMALLEST_PLAIN_NUMBER) return value.toExponential(1).replaceAll("-", "−");
    const magnitude = Math.floor(Math.log10(Math.abs(value)));
    const decimals = Math.min(Math.max(2 - magnitude, 0), MOST_DECIMALS);
    return (Number.isInteger(value) ? String(value) : value.toFixed(decimals)).replace("-", "−");
  }
  // AG Grid finds its functions under this name.
  window.dashAgGridFunctions = { inWords };

  mutuo.analysis = analysis;
}
