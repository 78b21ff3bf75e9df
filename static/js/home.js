// Lists this browser's unfinished designs, and puts times into the reader's own zone.

import { drafts, unlist } from "./drafts.js";

const section = document.getElementById("drafts");
const local = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });

function rowFor({ id, title, address, changed }) {
  const row = section.querySelector("template").content.cloneNode(true);
  Object.assign(row.querySelector("a"), { href: address, textContent: title });
  row.querySelector("p").textContent = local(changed);
  row.querySelector("button span").textContent = `: ${title}`;
  row.querySelector("button").addEventListener("click", () => {
    unlist(id);
    showDrafts();
    document.querySelector("#drafts a, .section:not([hidden]) :is(a, button)").focus();
  });
  return row;
}

function showDrafts() {
  section.querySelector("ul").replaceChildren(...drafts().map(rowFor));
  section.hidden = !section.querySelector("li");
}

addEventListener("pageshow", showDrafts);
addEventListener("storage", showDrafts);
for (const time of document.querySelectorAll("time")) time.textContent = local(time.dateTime);
