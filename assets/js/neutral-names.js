// The choice to store recordings under neutral names, which this browser remembers, and the list of which is which.
"use strict";
{
  const { element } = mutuo;
  const { button, tick } = mutuo.forms;
  const { naming, uploads } = mutuo.uploadList;
  const REMEMBERED = "mutuo.neutral-names";

  const choice = tick(
    "neutral",
    "Store new recordings under neutral names (Recording 1, Recording 2, …) instead of their file names",
    localStorage.getItem(REMEMBERED) === "true",
  );
  choice.onchange = ({ target }) => localStorage.setItem(REMEMBERED, target.checked);
  const reminder = element("span", { hidden: true }, "Note which is which: Mutuo doesn't keep the file names. ");
  reminder.append(button("Download the list", "link-button", downloadList));
  naming.append(choice, reminder);

  const renamed = () => uploads.filter(({ neutralName }) => neutralName);

  // A spreadsheet would run a cell that starts like a formula.
  const csvCell = (text) => `"${text.replace(/^[=+\-@]/, "'$&").replaceAll('"', '""')}"`;

  function downloadList() {
    const rows = [["Recording", "Original file"], ...renamed().map(({ neutralName, path }) => [neutralName, path])];
    const lines = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
    const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
    element("a", { href, download: "recording-names.csv" }).click();
    URL.revokeObjectURL(href);
  }

  mutuo.neutralNames = {
    areChosen: () => choice.querySelector("input").checked,
    offerList: () => (reminder.hidden = !renamed().length),
  };
}
