// Takes the three steps within one document. Replies that hold patient rows may not be cached, so after an ordinary
// form post Back would show an error. Here it brings back the earlier step, from memory, with its answers.

const steps = new Map();
let shownId;

const main = () => document.querySelector("main");
const numberOf = (page) => page.querySelector(".eyebrow")?.textContent;

function remember(method) {
  if (method === "pushState" || !shownId) shownId = Math.random();
  steps.set(shownId, { page: main(), title: document.title });
  const hadFile = !document.querySelector("input[type=file]");
  history[method]({ step: shownId, hadFile }, "", location.pathname + location.search);
}

function show({ page, title }) {
  main().replaceWith(page);
  document.title = title;
}

function arrive(reply) {
  const page = reply.querySelector("main");
  const isNewStep = numberOf(page) !== numberOf(main());
  show({ page, title: reply.title });
  remember(isNewStep ? "pushState" : "replaceState");
  htmx.process(page);
  const wanted = page.querySelector("[autofocus]");
  if (wanted) return wanted.focus();
  page.tabIndex = -1;
  page.focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function send(form, button) {
  const trouble = document.getElementById("connection");
  trouble.hidden = true;
  document.getElementById("forgotten")?.remove();
  button?.setAttribute("aria-busy", "true");
  try {
    // form.action would be the buttons of that name.
    const response = await fetch(form.getAttribute("action"), { method: "POST", body: new FormData(form, button) });
    const reply = new DOMParser().parseFromString(await response.text(), "text/html");
    // A busy server's page would take the place of the answers.
    if (response.status < 500 && reply.querySelector("main")) arrive(reply);
    else trouble.hidden = false;
  } catch {
    trouble.hidden = false;
  } finally {
    button?.removeAttribute("aria-busy");
  }
}

document.addEventListener("submit", (event) => {
  if (event.target.enctype !== "multipart/form-data") return;
  event.preventDefault();
  if (!document.querySelector("button[aria-busy]")) send(event.target, event.submitter);
});

document.addEventListener("htmx:afterRequest", ({ detail }) => {
  if (detail.successful) document.getElementById("connection").hidden = true;
});
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, () => (document.getElementById("connection").hidden = false));
}

addEventListener("popstate", ({ state }) => {
  // A link to a field makes an entry of its own, which belongs to the step on show.
  if (!steps.has(state?.step)) return history.replaceState({ step: shownId }, "");
  if (state.step !== shownId) show(steps.get((shownId = state.step)));
});

if (history.state?.hadFile) document.getElementById("forgotten")?.removeAttribute("hidden");
remember("replaceState");
