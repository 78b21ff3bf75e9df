// Makes an element match a freshly drawn copy while keeping its nodes, so that the focus, the caret, an open list
// and a half-made click all survive an update.

export function morph(element, fresh) {
  copyAttributes(element, fresh);
  morphChildren(element, fresh);
  if (element.matches("input, select, textarea")) copyState(element, fresh);
}

function copyAttributes(element, fresh) {
  // Whether a fold is open is the reader's choice.
  const isOurs = (name) => !(name === "open" && element.matches("details"));
  for (const name of element.getAttributeNames().filter(isOurs)) {
    if (!fresh.hasAttribute(name)) element.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (isOurs(name) && element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
}

function copyState(control, fresh) {
  if (control.matches("[type=checkbox], [type=radio]")) control.checked = fresh.defaultChecked;
  else if (control.value !== fresh.value) control.value = fresh.value;
}

function morphChildren(parent, fresh) {
  const unused = new Set(parent.childNodes);
  const pairs = [...fresh.childNodes].map((wanted) => {
    const key = keyOf(wanted);
    const match = [...unused].find((node) => keyOf(node) === key);
    unused.delete(match);
    return [match, wanted];
  });
  unused.forEach((node) => node.remove());

  // Moving a node takes the focus out of it, so the others are arranged around the one that holds it.
  let next = parent.firstChild;
  for (const [match, wanted] of pairs) {
    const node = match ?? document.importNode(wanted, true);
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (!match) continue;
    if (match.nodeType === Node.ELEMENT_NODE) morph(match, wanted);
    else if (match.nodeValue !== wanted.nodeValue) match.nodeValue = wanted.nodeValue;
  }
}

// A wrapper with no id of its own is known by the first control inside it.
function keyOf(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  const identity = node.id || node.getAttribute("name") || node.querySelector("input, select, textarea")?.name;
  return `${node.nodeName} ${identity ?? ""}`;
}
