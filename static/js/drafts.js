// This browser's unfinished designs, so that the home page can lead back to one whose tab is gone.
// An entry goes only when it is discarded, or when the server says that its run has begun.

const KEY = "forss-drafts";
const FINISHED = "forss_finished";

function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? [];
  } catch {
    return [];
  }
}

function store(list) {
  try {
    localStorage.setItem(KEY, JSON.stringify(list));
  } catch {
    // Storage is full or forbidden. The tab's address still holds the draft.
  }
}

export function drafts() {
  const finished = document.cookie.match(new RegExp(`(?:^|; )${FINISHED}=(\\w+)`))?.[1];
  const list = stored();
  const unfinished = list.filter((draft) => !finished || draft.version !== finished);
  if (unfinished.length < list.length) store(unfinished);
  return unfinished;
}

export const unlist = (id) => store(stored().filter((draft) => draft.id !== id));

const fresh = () => Math.random().toString(36).slice(2);

// A tab may replace only the version that it holds. If another tab has moved on, an edit here begins an entry of its own.
export function list(version, draft, isEdit) {
  const all = drafts();
  const own = version && all.find((each) => each.version === version);
  if (!own && !isEdit) return version;
  const entry = { ...draft, id: own?.id ?? fresh(), version: isEdit ? fresh() : version };
  entry.changed = isEdit ? Date.now() : own.changed;
  store([entry, ...all.filter((each) => each !== own)].sort((one, other) => other.changed - one.changed));
  return entry.version;
}

// The entry that leads to this address, if any. Those of earlier releases get a version here.
export function listedAt(address) {
  const all = drafts();
  const entry = all.find((each) => new URL(each.address, address).href === address);
  if (entry && !entry.version) {
    entry.version = fresh();
    store(all);
  }
  return entry;
}
