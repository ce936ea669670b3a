// Calling the server, and being signed out or cut off from it. Dash shows neither, so every request is watched here.
"use strict";
{
  const { basePath, byId, current, element, ids, onClick, status, visit } = mutuo;
  const LONGEST_POLL_MS = 10000;
  const OTHER_TAB_CHECK_MS = 500;
  const SIGNED_OUT = 401;
  // For answers without a sentence of their own, by status. All but 500 come from a proxy.
  const PROBLEMS = {
    413: "A proxy refused the upload; ask the administrator to let it pass requests of 4 MB.",
    500: "Mutuo hit a fault with this, which its terminal shows.",
  };

  const session = { callApi, poll, isLeaving: false };
  const csrfToken = () => document.cookie.match(/(?:^|; )mutuo_csrf=([^;]*)/)?.[1] ?? "";
  // The page keeps the token that it was loaded with, so it can never act for whoever signs in next.
  const pageToken = csrfToken();
  const connection = element("p", { id: ids.CONNECTION, className: "problem", role: "alert" });
  document.body.append(connection);

  // The address keeps the page and its choices. Nothing else of this user's stays in the tab.
  function leaveForSignIn(address = location.href) {
    if (session.isLeaving) return;
    session.isLeaving = true;
    sessionStorage.clear();
    document.body.hidden = true;
    location.replace(address);
  }

  const problemWith = (response) => PROBLEMS[response.status] ?? status.NOT_ANSWERING;

  function showConnection(problem, isCallback) {
    const interruptsJob = problem && isCallback && ["busy", "stopped"].includes(status.state());
    if (interruptsJob && !current.page?.viewer) status.show("stopped", problem);
    else if (isCallback || !problem) connection.textContent = problem;
  }

  const plainFetch = window.fetch;
  window.fetch = async (address, options = {}) => {
    const isCallback = String(address).includes("_dash-update-component");
    const headers = new Headers(options.headers);
    if (pageToken && !/^(blob|data):/.test(address)) headers.set("X-CSRFToken", pageToken);
    const response = await plainFetch(address, { ...options, headers }).catch((error) => {
      showConnection(status.NOT_ANSWERING, isCallback);
      throw error;
    });
    if (response.status === SIGNED_OUT) {
      leaveForSignIn();
    } else if (response.ok) {
      showConnection("");
    } else if (isCallback) {
      const copy = response.clone();
      const answer = await copy.json().catch(() => ({}));
      showConnection(answer.error ?? problemWith(response), true);
    }
    return response;
  };

  // Calls a JSON route, and throws its sentence if it refuses.
  async function callApi(method, path, body) {
    const isJson = body !== undefined && !(body instanceof Blob);
    const content = isJson ? { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) } : { body };
    const response = await fetch(`${basePath()}api/${path}`, { method, ...content }).catch(() => {
      throw new Error("Nothing could be sent; check that Mutuo is running (and zip a folder first), then try again.");
    });
    const answer = await response.json().catch(() => ({ error: problemWith(response) }));
    if (answer.error) throw new Error(answer.error);
    return answer;
  }

  // Asks a JSON route without the user's doing, and so says nothing of a failure. Gives null for one.
  let isSigningOut = false;
  async function poll(path) {
    if (isSigningOut || session.isLeaving) return null;
    const signal = AbortSignal.timeout(LONGEST_POLL_MS);
    const response = await plainFetch(`${basePath()}api/${path}`, { signal }).catch(() => null);
    if (response?.status === SIGNED_OUT) leaveForSignIn();
    if (!response?.ok) return null;
    if (connection.textContent === status.NOT_ANSWERING) showConnection("");
    return response.json().catch(() => null);
  }

  function leaveVisit() {
    return fetch(`${basePath()}api/leave`, { method: "POST", body: visit, keepalive: true }).catch(() => {});
  }
  addEventListener("pagehide", () => {
    if (!session.isLeaving) leaveVisit();
  });

  setInterval(() => {
    const otherTabSignedInOrOut = pageToken && csrfToken() !== pageToken;
    if (otherTabSignedInOrOut) leaveForSignIn(basePath());
  }, OTHER_TAB_CHECK_MS);

  onClick("sign-out", async () => {
    isSigningOut = true;
    await leaveVisit();
    await fetch(`${basePath()}sign-out`, { method: "POST" }).catch((error) => {
      isSigningOut = false;
      throw error;
    });
    leaveForSignIn(basePath());
  });

  document.addEventListener("click", ({ target }) => {
    const menu = byId(ids.ACCOUNT);
    if (menu && !menu.contains(target)) menu.removeAttribute("open");
  });

  mutuo.session = Object.assign(session, { problemWith });
}
