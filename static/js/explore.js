// Sliders for the what-if panel, and an answer that follows them. Without this, its buttons do the same.
"use strict";

(() => {
  const ASKED = "forss-asked";
  const TYPING_PAUSE = 250;
  const RETRY_PAUSE = 700;
  const byId = (id) => document.getElementById(id);

  // A study's answer is on the next result page, below its first card.
  try {
    const answer = byId("explore") && byId(sessionStorage.getItem(ASKED));
    sessionStorage.removeItem(ASKED);
    for (const form of document.querySelectorAll("[data-study]")) {
      form.addEventListener("submit", () => sessionStorage.setItem(ASKED, form.dataset.study));
    }
    if (answer) {
      history.scrollRestoration = "manual";
      answer.open = true;
      answer.scrollIntoView();
    }
  } catch {
    // Storage is blocked; the first card links to the answer.
  }

  const form = byId("what-if-form");
  if (!form) return;
  const live = byId("what-if-live");
  const fields = [...form.querySelectorAll(".slider input")];
  const isMoved = (field) => !["", field.placeholder].includes(field.value.trim());
  const question = () => new URLSearchParams(fields.filter(isMoved).map((field) => [field.name, field.value])).toString();
  const ranges = new Map(fields.map((field) => [field, addRange(field)]));
  let answered = byId("explore") ? "" : question();
  let waiting = false;
  let timer;

  function addRange(field) {
    const { low, high, step, unit } = field.dataset;
    const range = Object.assign(document.createElement("input"), { type: "range", min: low, max: high, step });
    range.setAttribute("aria-label", `Slider for ${field.labels[0].textContent}`);
    range.addEventListener("input", () => {
      field.value = `${Number(range.valueAsNumber.toPrecision(10))}${unit}`;
      changed(0);
    });
    field.addEventListener("input", () => changed(TYPING_PAUSE));
    field.after(range);
    return range;
  }

  function showState() {
    for (const [field, range] of ranges) {
      const text = field.value.trim() || field.placeholder;
      const value = parseFloat(text.replace("−", "-").replace(",", field.name === "total" ? "" : "."));
      if (!isMoved(field)) range.value = field.dataset.value;
      // A time in another unit is the server's to read.
      else if (Number.isFinite(value) && !/[a-df-z]/i.test(text)) range.value = field.dataset.unit && !text.includes("%") ? value * 100 : value;
      range.setAttribute("aria-valuetext", text);
      field.parentElement.classList.toggle("moved", isMoved(field));
    }
    byId("what-if-keep").disabled = byId("what-if-reset").disabled = !question();
    // An answer to the last question must not pass for an answer to this one.
    live.setAttribute("aria-busy", question() !== answered);
  }

  function changed(pause) {
    showState();
    clearTimeout(timer);
    timer = setTimeout(ask, pause);
  }

  // One request at a time, always for the latest position, so that a dragged slider cannot flood the server.
  async function ask() {
    const asked = question();
    if (waiting || asked === answered) return;
    waiting = true;
    const address = `${form.action}?${asked}`;
    let pause = 0;
    try {
      const response = await fetch(address, { headers: { "HX-Request": "true" } });
      if (![200, 422, 429, 503].includes(response.status)) throw response;
      show(await response.text());
      answered = response.status === 429 ? null : asked;
      if (response.status === 429) pause = RETRY_PAUSE * (1 + Math.random());
    } catch (failure) {
      showFailure(address, failure.status === 401);
      answered = asked;
    }
    waiting = false;
    changed(pause);
  }

  function show(html) {
    live.innerHTML = html;
    const atFault = [...live.querySelectorAll("[data-field]")].map((error) => error.dataset.field);
    for (const field of fields) field.setAttribute("aria-invalid", atFault.includes(field.name));
  }

  function showFailure(address, needsToken) {
    for (const cell of live.querySelectorAll("tbody td:last-child")) cell.textContent = "";
    for (const old of live.querySelectorAll("p, .badge")) old.remove();
    const message = Object.assign(document.createElement("p"), { className: "remark" });
    const link = Object.assign(document.createElement("a"), { href: address, textContent: needsToken ? "Enter it" : "Try again" });
    message.append(needsToken ? "This needs the server’s access token, as a run does. " : "The server gave no answer. ", link);
    live.firstElementChild.append(message);
  }

  form.addEventListener("submit", (event) => {
    if (event.submitter?.id === "what-if-keep") return;
    event.preventDefault();
    changed(0);
  });
  byId("what-if-reset").addEventListener("click", () => {
    for (const field of fields) field.value = field.placeholder;
    changed(0);
    ranges.get(fields[0]).focus({ preventScroll: true });
  });
  byId("what-if-show").hidden = true;
  byId("what-if-reset").hidden = false;
  byId("what-if-keep").classList.add("primary");
  changed(0);
})();
