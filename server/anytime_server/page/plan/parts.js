// What the panels are built from.

import { el, svg } from "../dom.js";

const NUMBER = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });

export const number = (value) => NUMBER.format(value);

export const percent = (share) => (share === Infinity ? "over" : `${Math.round(100 * share)}%`);

export const loadText = ({ load, capacity, resource }) =>
  `${number(load)}${capacity === Infinity ? "" : ` of ${number(capacity)}`} ${resource}`.trim();

/** A button that selects a "site" or a "controller". The view listens for its clicks. */
export const link = (kind, id, ...children) =>
  el("button", { type: "button", class: "plan-link", "data-kind": kind, "data-id": id }, ...children);

export const note = (text) => el("p", { class: "muted plan-note" }, text);

/** A bar on a track, with a tick at a limit. Each is a share of the full width. What passes the limit stands out. */
export function bar(value, limit, track = 1) {
  const at = (share) => `${(100 * Math.min(share, 1)).toFixed(1)}%`;
  const part = (kind, from, to) =>
    to > from &&
    svg("rect", { class: `plan-${kind}`, x: at(from), y: 3, width: at(Math.min(to, 1) - from), height: 8, rx: 2 });
  return svg(
    "svg",
    { class: "plan-bar", "aria-hidden": "true" },
    part("track", 0, track),
    part("fill", 0, value),
    part("excess", limit, value),
    limit < 1 && svg("line", { x1: at(limit), x2: at(limit), y1: 0, y2: 14 }),
  );
}

/** Replace a panel's content, but leave what is the same, so that new plans take neither the focus nor a click. */
export function renew(parent, ...children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement : null;
  const { kind, id } = focused?.dataset ?? {};
  patch(parent, children);
  if (!id || (focused.isConnected && focused.dataset.id === id)) return;
  const again = parent.querySelector(`[data-kind="${kind}"][data-id="${CSS.escape(id)}"]`);
  (again ?? parent).focus({ preventScroll: true });
}

function patch(parent, children) {
  const old = [...parent.childNodes];
  children.forEach((child, n) => {
    if (!old[n]) parent.append(child);
    else if (old[n].cloneNode().isEqualNode(child.cloneNode())) patch(old[n], [...child.childNodes]);
    else old[n].replaceWith(child);
  });
  for (const extra of old.slice(children.length)) extra.remove();
}
