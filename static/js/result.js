// Copy and print buttons, links into folds, and announcements for screen readers. The page works without them.
"use strict";

(() => {
  const announce = (text) => { document.getElementById("announcement").textContent = text; };

  async function copy(source) {
    const paragraphs = [...source.querySelectorAll("p")].map((paragraph) => paragraph.textContent);
    try {
      await navigator.clipboard.writeText(paragraphs.length ? paragraphs.join("\n\n") : source.textContent);
      return true;
    } catch {
      // Over plain HTTP there is no clipboard API. If this fails too, the text is at least left selected.
      getSelection().selectAllChildren(source);
      return document.execCommand("copy");
    }
  }

  for (const button of document.querySelectorAll("[data-copy]")) {
    const label = button.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      button.textContent = (await copy(document.getElementById(button.dataset.copy))) ? "Copied" : "Press Ctrl+C";
      announce(button.textContent);
      setTimeout(() => { button.textContent = label; }, 2500);
    });
  }

  function openTarget(id) {
    const target = document.getElementById(id);
    for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    return target;
  }

  openTarget(location.hash.slice(1))?.scrollIntoView();
  window.addEventListener("hashchange", () => openTarget(location.hash.slice(1))?.scrollIntoView());
  document.addEventListener("click", ({ target }) => openTarget(target.closest("a[href^='#']")?.hash.slice(1)));

  const printButton = document.getElementById("print");
  if (printButton) printButton.hidden = false;
  printButton?.addEventListener("click", () => print());
  // Not every browser lets a stylesheet open a fold.
  window.addEventListener("beforeprint", () => {
    const closed = document.querySelectorAll(".fold:not([open])");
    for (const fold of closed) fold.open = true;
    window.addEventListener("afterprint", () => { for (const fold of closed) fold.open = false; }, { once: true });
  });

  document.addEventListener("htmx:afterSwap", ({ target }) => {
    announce([...target.querySelectorAll("#power-answer, .field-error")].map((part) => part.textContent).join(" "));
  });

  // An answer to the last question must not stay up as if it answered this one: let the browser show what went wrong.
  for (const failure of ["htmx:sendError", "htmx:responseError"]) {
    document.addEventListener(failure, ({ target }) => target.submit());
  }
})();
