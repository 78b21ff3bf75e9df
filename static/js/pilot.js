// Takes the three steps within one document. Replies that hold patient rows may not be cached, so after an ordinary
// form post Back would show an error. Here it brings back the earlier step, from memory, with its answers.

const steps = new Map();
let shownId;

// They name columns and codes, and hold no patient's row, so they may outlive the page in its history.
function answers() {
  const form = document.getElementById("mapping");
  return form && [...new FormData(form)].filter(([name]) => !["data", "file_name", "run", "plan"].includes(name));
}

const main = () => document.querySelector("main");
const numberOf = (page) => page.querySelector(".eyebrow")?.textContent;

function remember(method) {
  if (method === "pushState" || !shownId) shownId = Math.random();
  steps.set(shownId, { page: main(), title: document.title });
  history[method]({ step: shownId, answers: answers() }, "", location.pathname + location.search);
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

async function send(form, button, body = new FormData(form, button)) {
  const trouble = document.getElementById("connection");
  trouble.hidden = true;
  document.getElementById("forgotten")?.remove();
  button?.setAttribute("aria-busy", "true");
  try {
    // form.action would be the buttons of that name.
    const response = await fetch(form.getAttribute("action"), { method: "POST", body });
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
  if (event.target.enctype !== "multipart/form-data" || event.submitter?.hasAttribute("data-download")) return;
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

// After a reload, or Back from the wizard, the file is gone but its mapping is not.
const kept = history.state?.answers;
const form = document.querySelector("form[enctype]");
remember("replaceState");
if (kept && form?.id === "mapping") {
  const body = new FormData();
  for (const name of ["data", "file_name"]) body.append(name, form.elements[name].value);
  for (const [name, value] of kept) body.append(name, value);
  send(form, null, body);
} else if (kept && form) {
  document.getElementById("forgotten").hidden = false;
  for (const [name, value] of kept) form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  history.replaceState({ step: shownId, answers: kept }, "");
}
document.addEventListener("change", () => answers() && remember("replaceState"));
