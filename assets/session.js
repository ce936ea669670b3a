// Being signed out, or cut off from the server. Dash shows neither, so every request is watched here.
"use strict";

const NOT_ANSWERING = "Mutuo isn't answering; check that it is still running, then try again.";
const csrfToken = () => document.cookie.match(/(?:^|; )mutuo_csrf=([^;]*)/)?.[1] ?? "";
// The page keeps the token that it was loaded with, so it can never act for whoever signs in next.
const pageToken = csrfToken();
const connection = element("p", { id: "connection", className: "problem", role: "alert" });
document.body.append(connection);

// The address keeps the page and its choices. Nothing else of this user's stays in the tab.
let leaving = false;
function leaveForSignIn(address = location.href) {
  if (leaving) return;
  leaving = true;
  sessionStorage.clear();
  document.body.hidden = true;
  location.replace(address);
}

// For an answer without a sentence of its own. All but the first come from a proxy.
function problemWith({ status }) {
  if (status === 500) return "Mutuo hit a fault with this, which its terminal shows.";
  return status === 413 ? "A proxy refused the upload; ask the administrator to let it pass requests of 4 MB." : NOT_ANSWERING;
}

function showConnection(problem, isCallback) {
  const interrupted = problem && isCallback && ["busy", "stopped"].includes(byId("result")?.dataset.state);
  if (interrupted && !current.page?.viewer) showState("stopped", problem);
  else if (isCallback || !problem) connection.textContent = problem;
}

const plainFetch = window.fetch;
window.fetch = async (address, options = {}) => {
  const isCallback = String(address).includes("_dash-update-component");
  const headers = new Headers(options.headers);
  if (pageToken && !/^(blob|data):/.test(address)) headers.set("X-CSRFToken", pageToken);
  const response = await plainFetch(address, { ...options, headers }).catch((error) => {
    showConnection(NOT_ANSWERING, isCallback);
    throw error;
  });
  if (response.status === 401) leaveForSignIn();
  else if (response.ok) showConnection("");
  else if (isCallback) showConnection((await response.clone().json().catch(() => ({}))).error ?? problemWith(response), true);
  return response;
};

// So that a screen that was left alone doesn't go on showing a recording.
const checkSession = () => byId("account") && callApi("GET", "session").catch(() => {});
setInterval(checkSession, 30000);
addEventListener("focus", checkSession);
addEventListener("pageshow", checkSession);
// Another tab has signed out, or in.
setInterval(() => pageToken && csrfToken() !== pageToken && leaveForSignIn(basePath()), 500);

onClick("sign-out", async () => {
  await leaveVisit();
  await fetch(`${basePath()}sign-out`, { method: "POST" });
  leaveForSignIn(basePath());
});

document.addEventListener("click", (event) => event.target.closest("#account") || byId("account")?.removeAttribute("open"));
