// The addresses of this browser's unfinished designs, so that the home page can lead back to one whose tab is gone.

const KEY = "forss-drafts";
const MOST = 5;

export function drafts() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? [];
  } catch {
    return [];
  }
}

function store(list) {
  try {
    localStorage.setItem(KEY, JSON.stringify(list.slice(0, MOST)));
  } catch {
    // Storage is full or forbidden. The tab's address still holds the draft.
  }
}

const others = (id) => drafts().filter((draft) => draft.id !== id);

export const isListed = (id) => drafts().some((draft) => draft.id === id);
export const list = (draft) => store([{ ...draft, changed: Date.now() }, ...others(draft.id)]);
export const unlist = (id) => store(others(id));
