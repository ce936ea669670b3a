// Sends files in chunks, one file after another, and lists how each is doing. See server/uploads.py.
// Dash's own upload component holds several copies of a file in memory, and fails silently on large ones.
"use strict";

const uploads = [];
const uploadList = element("ul");
const rateField = (more) => element("input", { type: "text", inputMode: "decimal", ...more });
const rateInput = rateField({ id: "rate" });
const rateLabel = element("label", { htmlFor: "rate" });
const discardButton = element("button", { type: "button", className: "button quiet", textContent: "Discard" });
const importButton = element("button", { className: "button", textContent: "Import" });
const rateQuestion = element("div", { className: "rate-question", hidden: true }, rateLabel, rateInput, importButton, discardButton);
const rateForm = element("form", { noValidate: true }, rateQuestion, uploadList);
const fileInput = element("input", { id: "file-input", type: "file", multiple: true, hidden: true });
let uploadQueue = Promise.resolve();

async function callUploads(method, path, body) {
  const json = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    response = await fetch(`${basePath()}api/uploads${path}`, {
      method,
      body: json ? JSON.stringify(body) : body,
      headers: json ? { "Content-Type": "application/json" } : {},
    });
  } catch {
    throw new Error("The file couldn't be sent; check that it is a file and that Mutuo is running, then drop it again.");
  }
  const answer = await response.json().catch(() => ({ error: "Mutuo hit a fault with this file, which its terminal shows." }));
  if (answer.error) throw Object.assign(new Error(answer.error), { needsRate: answer.needs_rate });
  return answer;
}

const waitingForRate = () => uploads.filter(({ state }) => state === "needs-rate");
const uploading = () => uploads.some(({ state }) => state === "busy");

function setUpload(upload, state, text) {
  upload.state = upload.row.dataset.state = state;
  upload.text.textContent = text;
  const waiting = waitingForRate();
  rateQuestion.hidden = !waiting.length;
  rateForm.classList.toggle("several", waiting.length > 1);
  rateLabel.textContent = `Sampling rate (Hz) of ${waiting.length === 1 ? waiting[0].file.name : `these ${waiting.length} files`}`;
}

async function sendFile(upload) {
  const { file } = upload;
  const { id, chunk_bytes: chunk } = await callUploads("POST", "", { name: file.name, size: file.size });
  upload.id = id;
  setUpload(upload, "busy", "Copying");
  for (let offset = 0; offset < file.size; offset += chunk) {
    await callUploads("PUT", `/${id}?offset=${offset}`, file.slice(offset, offset + chunk));
    upload.bar.value = Math.min(offset + chunk, file.size) / file.size;
  }
  await importFile(upload, null);
}

async function importFile(upload, rate) {
  setUpload(upload, "busy", "Reading");
  const { id, warnings } = await callUploads("POST", `/${upload.id}/import`, { rate_hz: rate });
  upload.recording = id;
  setUpload(upload, warnings.length ? "warned" : "done", ["Imported.", ...warnings.map(({ message }) => message)].join(" "));
}

function runBatch(batch, step) {
  for (const upload of batch) {
    setUpload(upload, "busy", "Waiting");
    uploadQueue = uploadQueue
      .then(() => step(upload))
      .catch((error) => setUpload(upload, error.needsRate ? "needs-rate" : "error", error.message));
  }
  uploadQueue = uploadQueue.then(() => {
    if (uploads.length === 1 && uploads[0].state === "done" && byId("uploads")) {
      const [upload] = uploads.splice(0);
      upload.row.remove();
      return openRecording(upload.recording, "signals");
    }
    askLibrary({ action: "list" });
    if (waitingForRate().length) rateInput.focus();
  });
}

function addFiles(files) {
  if (!byId("uploads")) showPage("");
  const unfinished = uploads.filter(({ state }) => state === "busy" || state === "needs-rate");
  const batch = [...files].map((file) => {
    const [bar, text] = [element("progress", { value: 0 }), element("span")];
    const rate = rateField({ placeholder: "as above" });
    const ownRate = element("label", {}, "Its own rate ", rate);
    return { file, bar, text, rate, row: element("li", {}, element("strong", { textContent: file.name }), bar, text, ownRate) };
  });
  uploads.splice(0, uploads.length, ...unfinished, ...batch);
  uploadList.replaceChildren(...uploads.map(({ row }) => row));
  runBatch(batch, sendFile);
}

function typedRate(input) {
  const typed = input.value.trim().replace(/\s*hz$/i, "");
  // 1,000 could be a thousand or one.
  const rate = /^\d{1,3},\d{3}$/.test(typed) ? NaN : Number(typed.replace(",", "."));
  input.setCustomValidity(rate > 0 ? "" : "Type a number such as 256 or 173.61.");
  return input.reportValidity() ? rate : null;
}

rateForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const rates = new Map(waitingForRate().map((upload) => [upload, typedRate(upload.rate.value ? upload.rate : rateInput)]));
  if (![...rates.values()].includes(null)) runBatch([...rates.keys()], (upload) => importFile(upload, rates.get(upload)));
});
rateForm.addEventListener("input", ({ target }) => target.setCustomValidity(""));

discardButton.addEventListener("click", () => {
  for (const upload of waitingForRate()) {
    setUpload(upload, "error", "Not imported.");
    callUploads("DELETE", `/${upload.id}`).catch(() => {});
  }
});

fileInput.addEventListener("change", () => {
  addFiles(fileInput.files);
  fileInput.value = "";
});
document.body.append(fileInput);
document.addEventListener("click", (event) => event.target.closest("#drop-zone") && fileInput.click());

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") addFiles(event.dataTransfer.files);
  });
}

addEventListener("beforeunload", (event) => uploading() && event.preventDefault());
addEventListener("pagehide", () => {
  for (const { id, state } of uploads) {
    if (id && (state === "busy" || state === "needs-rate")) fetch(`${basePath()}api/uploads/${id}`, { method: "DELETE", keepalive: true });
  }
});

// The list outlives the Recordings page, and is put back whenever that page is.
new MutationObserver(() => {
  if (!uploadList.isConnected) byId("uploads")?.append(rateForm);
}).observe(document.body, { childList: true, subtree: true });
