// Follows a run's event stream. The server draws the plots, so an event only asks it for a fresh picture.
"use strict";

(() => {
  const REDRAW_MILLISECONDS = 250;
  const RECONNECT_MILLISECONDS = 1000;
  // A stream can also die without a word, or be held back by a proxy.
  const CHECK_MILLISECONDS = 5000;
  const LEAVING_MILLISECONDS = 15000;

  const live = document.getElementById("live");
  const lostNotice = document.getElementById("connection-lost");
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  let stream = null;
  let stale = false;
  let drawing = false;
  let leaving = false;

  function showOutcome() {
    if (leaving) return;
    leaving = true;
    stream?.close();
    location.reload();
  }

  async function fetchPicture() {
    const response = await fetch(live.dataset.progress, { signal: AbortSignal.timeout(2 * CHECK_MILLISECONDS) });
    if (response.status === 404) return showOutcome();
    if (!response.ok) throw new Error(response.statusText);
    const picture = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("progress");
    if ("ended" in picture.dataset) return showOutcome();
    const heading = picture.querySelector("#progress-heading").textContent;
    const announcement = document.getElementById("announcement");
    if (announcement.textContent !== heading) announcement.textContent = heading;
    live.replaceChildren(picture);
  }

  async function redraw() {
    stale = true;
    if (drawing) return;
    drawing = true;
    while (stale && !leaving) {
      stale = false;
      lostNotice.hidden = await fetchPicture().then(() => true, () => leaving);
      await pause(REDRAW_MILLISECONDS);
    }
    drawing = false;
  }

  function connect() {
    stream?.close();
    // A browser has only six connections to a server, so tabs out of sight give theirs up.
    if (document.hidden || leaving) return;
    const opened = new EventSource(live.dataset.events);
    for (const name of ["open", "status", "convergence", "stage"]) opened.addEventListener(name, redraw);
    opened.addEventListener("end", showOutcome);
    opened.addEventListener("error", async () => {
      redraw();
      // The browser resumes a dropped stream by itself, but not one that was answered with an error.
      if (opened.readyState !== EventSource.CLOSED) return;
      await pause(RECONNECT_MILLISECONDS);
      if (stream === opened) connect();
    });
    stream = opened;
  }

  // A reload would cut short a link that is being followed, or the request of the Cancel or Delete button.
  function standAside() {
    leaving = true;
    stream?.close();
    // If the page is still here by then, the visitor has stayed after all.
    setTimeout(() => { leaving = false; connect(); }, LEAVING_MILLISECONDS);
  }

  document.addEventListener("submit", standAside);
  window.addEventListener("beforeunload", standAside);
  window.addEventListener("pageshow", ({ persisted }) => { if (persisted) location.reload(); });
  document.addEventListener("visibilitychange", connect);
  setInterval(redraw, CHECK_MILLISECONDS);
  connect();
})();
