// Badges, warnings and errors, as every view shows them.

import { el } from "./dom.js";
import { counted } from "./words.js";

export function badge([tone, text]) {
  return el("span", { class: `badge tone-${tone}` }, text);
}

export function errorNotice(lead, message) {
  return el("div", { class: "notice tone-bad", role: "alert" }, el("strong", {}, lead), el("p", {}, message));
}

export function warningsNotice(warnings, open) {
  const list = el(
    "ul",
    {},
    warnings.map((warning) => el("li", {}, warning)),
  );
  const summary = el("summary", {}, counted(warnings.length, "warning"));
  return warnings.length > 0 && el("details", { class: "notice tone-warn", open }, summary, list);
}
