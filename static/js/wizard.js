// Keeps the wizard's form up to date as it is filled in, and keeps its answers through Back and reload.
// The server draws everything, and the form works without this script.

import { list, listedAt } from "./drafts.js";
import { morph } from "./morph.js";
import { showRoughSize } from "./rough.js";

const PAUSE_MS = 250;
const form = document.getElementById("wizard");

const edits = []; // Buttons that were pressed and are not yet applied.
let sent = null; // The form as it stood when the request in flight left.
let sentEdit; // The button that it carried, if any.
let latest = null; // This tab's latest form, until the page has caught up with it.
let timer;
let leaving = false;
let version; // Of this tab's entry among the unfinished designs. One that was only looked at has none.

const serialise = () => new URLSearchParams(new FormData(form)).toString();

// Session storage belongs to one tab, so that two tabs never overwrite each other.
function memory() {
  try {
    return JSON.parse(sessionStorage.getItem(`draft-${form.dataset.draft}`)) ?? {};
  } catch {
    return {};
  }
}

// The home page's list gets the form as it stands, since its address lacks whatever the server has not yet seen.
function remember({ isEdit = false, submitted = false } = {}) {
  if ("waiting" in form.dataset) return;
  const { title, address, step } = form.dataset;
  if (!latest || isEdit) version = list(version, { title, address, form: serialise() }, isEdit);
  const record = { ...memory(), [step]: serialise(), ...(latest ? {} : { latest: serialise() }), version, submitted };
  try {
    sessionStorage.setItem(`draft-${form.dataset.draft}`, JSON.stringify(record));
  } catch {
    // Storage is full or forbidden. The address still holds the draft.
  }
}

function refresh() {
  clearTimeout(timer);
  if (sent !== null || leaving) return;
  sent = serialise();
  sentEdit = edits[0];
  const values = { do: sentEdit?.value ?? "update", latest: latest ?? "" };
  // A failure is dealt with in htmx:afterRequest.
  htmx.ajax("POST", form.action, { source: form, target: form, swap: "morph", values }).catch(() => {});
}

htmx.defineExtension("morph", {
  handleSwap(style, _target, fragment) {
    if (style !== "morph") return false;
    apply(fragment.querySelector("#wizard"));
    return [];
  },
});

function apply(fresh) {
  // An answer to a form that has changed since would undo what was typed. The next request repeats its work.
  if (!fresh || leaving || serialise() !== sent) return;
  const button = sentEdit && edits.shift();
  const mayMoveFocus = button && [button, document.body].includes(document.activeElement);
  const awaited = "waiting" in form.dataset && form.dataset.focus;
  morph(form, fresh);
  showRoughSize(form);
  latest = null;
  sent = serialise();
  remember({ isEdit: Boolean(button) });
  history.replaceState(null, "", form.dataset.address);
  if (mayMoveFocus && form.dataset.focus) focusOn(form.dataset.focus);
  if (awaited) focusOn(awaited);
}

function focusOn(id) {
  const control = document.getElementById(id);
  if (!control) return;
  const fold = control.closest("details");
  if (fold) fold.open = true;
  if (!control.closest("#change")) control.scrollIntoView({ block: "center" });
  control.focus({ preventScroll: true });
}

form.addEventListener("htmx:afterRequest", ({ detail }) => {
  const outdated = serialise() !== sent || edits.length > 0;
  sent = null;
  document.getElementById("connection").hidden = Boolean(detail.successful);
  if (!detail.successful) edits.length = 0;
  else if (outdated) timer = setTimeout(refresh, 0);
});

form.addEventListener("input", ({ target }) => {
  leaving = false;
  remember({ isEdit: true });
  clearTimeout(timer);
  timer = setTimeout(refresh, target.matches("[type=text], textarea") ? PAUSE_MS : 0);
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.matches("[data-edit]")) {
    event.preventDefault();
    leaving = false;
    edits.push(event.submitter);
    refresh();
    return;
  }
  leaving = event.submitter?.value !== "download";
  remember({ submitted: leaving && event.submitter?.value !== "run" });
  const extras = Object.entries({ scripted: "yes", latest: latest ?? "", version: version ?? "" }).map(([name, value]) =>
    Object.assign(document.createElement("input"), { type: "hidden", name, value }),
  );
  form.append(...extras);
  setTimeout(() => extras.forEach((input) => input.remove()));
});

form.addEventListener("click", (event) => {
  // A double click must not start two runs, nor remove two endpoints.
  if (event.detail > 1 && event.target.closest("[value=run], [value^=remove]")) event.preventDefault();
  const link = event.target.closest(":is(.error-summary, .finding, .implied) a[href^='#']");
  if (!link) return;
  event.preventDefault();
  focusOn(link.hash.slice(1));
});

// Shows this step's latest answers at once, while the server draws the rest.
function fill(serialised) {
  const answers = new URLSearchParams(serialised);
  for (const control of form.querySelectorAll("input:not([type=hidden]), select, textarea")) {
    const answer = answers.get(control.name);
    if (answer === null) continue;
    if (control.matches("[type=checkbox], [type=radio]")) control.checked = control.value === answer;
    else control.value = answer;
  }
}

function arrive(revisited) {
  const record = memory();
  leaving = false;
  // A link may lead to any state of the draft, so it holds an entry only if it is that entry's own.
  const isByLink = !revisited && !record.submitted;
  const entry = isByLink ? listedAt(location.href) : null;
  version = isByLink ? entry?.version : record.version;
  const known = revisited ? record.latest : entry?.form;
  latest = known && known !== serialise() ? known : null;
  if ("waiting" in form.dataset) latest ??= new URLSearchParams({ draft: location.hash.slice(1) }).toString();
  if (latest) {
    fill(revisited ? record[form.dataset.step] : entry?.form);
    refresh();
    return;
  }
  remember();
  showRoughSize(form);
  if (form.dataset.focus) focusOn(form.dataset.focus);
  // A draft too long for a redirect arrives as the answer to a post, which could not be reloaded.
  if (!new URLSearchParams(location.search).has("draft")) history.replaceState(null, "", form.dataset.address);
}

// An update that changed the address now could cancel the move, such as Back, that has just begun.
addEventListener("beforeunload", () => {
  leaving = true;
});

arrive(performance.getEntriesByType("navigation")[0]?.type !== "navigate");
addEventListener("pageshow", ({ persisted }) => {
  if (!persisted) return;
  sent = null;
  arrive(true);
});
