// The rough size that follows the typing. It has requests of its own, one at a time, so that the form never waits.

const RETRY_MS = 1000;
const MOST_RETRIES = 30;

let wanted = ""; // The fingerprint of the design that the form now holds; empty while it is unfinished.
let shown = "";
let token;
let asking = false;

export function showRoughSize(form) {
  const box = document.getElementById("rough");
  wanted = form.dataset.fingerprint ?? "";
  token = form.elements.draft.value;
  box.classList.toggle("stale", wanted !== shown);
  if (!wanted) {
    box.firstElementChild.hidden = true;
    shown = "";
  } else if (!asking) {
    follow(box);
  }
}

async function follow(box) {
  asking = true;
  let retries = 0;
  while (wanted && wanted !== shown) {
    const asked = wanted;
    const { text, state } = await ask(box.dataset.source);
    if (asked !== wanted) continue;
    if (state === "busy" && retries++ < MOST_RETRIES) {
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
      continue;
    }
    shown = asked;
    document.getElementById("rough-size").textContent = text;
    box.firstElementChild.hidden = !text;
    box.classList.remove("stale");
  }
  asking = false;
}

async function ask(source) {
  try {
    const response = await fetch(source, { method: "POST", body: new URLSearchParams({ draft: token }) });
    if (response.ok) return await response.json();
  } catch {
    // The form's own update says when the server is not answering.
  }
  return { text: "" };
}
