// Saving a figure as an image, a table as a CSV file, and a page's own report.
"use strict";
{
  const { byId, current, ids, navigation, onClick, send, session } = mutuo;
  const LONGEST_RECORDING_NAME = 60;
  const PNG_SCALE = 3;

  // The recording's name, the page and the part, joined with dashes.
  function fileName(part) {
    const recording = current.page?.recording ? byId(ids.RECORDING).value : "";
    const stem = recording.replace(/\.\w{1,4}$/, "");
    const safe = stem.replace(/[^\p{L}\p{N}_]+/gu, "-").slice(0, LONGEST_RECORDING_NAME);
    return `${safe}-${navigation.pageName()}-${part}`.replace(/^-/, "").replace("--", "-");
  }

  onClick("save", ({ save: format }, _, button) => {
    const card = button.closest(".card");
    const filename = fileName(card.id.slice(ids.CARD_PREFIX.length));
    const forAudit = { recording: current.page?.recording, groups: current.values.groups, id: current.values.id };
    session.callApi("POST", "exports", forAudit).catch(() => {});
    const scale = format === "png" ? PNG_SCALE : 1;
    window.Plotly.downloadImage(card.querySelector(".js-plotly-plot"), { format, filename, scale });
  });

  // The time makes a second click a new request.
  function download(what) {
    send(ids.DOWNLOAD_REQUEST, { ...mutuo.analysis.shown, ticket: current.ticket, ...what, at: Date.now() });
  }

  onClick("table", ({ table }) => {
    const part = table.toLowerCase().replaceAll(" ", "-");
    download({ table, filename: `${fileName(part)}.csv` });
  });
  onClick("whole", () => download({ report: true, filename: `${fileName("report")}.html` }));
}
