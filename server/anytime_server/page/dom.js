// Building the page. Every string becomes a text node, so a name or a cell can never be markup.

/** An element. `onclick` and the like are listeners; null, undefined and false are left out. */
export function el(tag, attributes, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replace an element's children, which are as for `el`. */
export function fill(element, ...children) {
  element.replaceChildren();
  return build(element, {}, children);
}

/** Leave a text that is right alone, so that it stays selected and is not read aloud again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** An element's updater. It redraws only when given other facts, and so leaves focus and selection alone. */
export function redrawn(element, draw) {
  let shown;
  return (...facts) => {
    const given = JSON.stringify(facts);
    if (given !== shown) fill(element, draw(...facts));
    shown = given;
  };
}

export function button(label, onclick, attributes = {}) {
  return el("button", { type: "button", onclick, ...attributes }, label);
}

/** A table that scrolls sideways where it must. A heading is a text, or a `th` of the caller's. */
export function table(headings, rows, attributes = {}) {
  const head = headings.map((heading) => (heading instanceof Node ? heading : el("th", { scope: "col" }, heading)));
  const whole = el(
    "table",
    { class: "rows", ...attributes },
    el("thead", {}, el("tr", {}, head)),
    el("tbody", {}, rows),
  );
  return el("div", { class: "scrolls" }, whole);
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (isGiven(value)) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (isGiven(child)) element.append(child);
  return element;
}

function isGiven(value) {
  return value !== null && value !== undefined && value !== false;
}
