// Find a controller, a site or a transceiver by a part of its name, or of a name among its own columns.

import { el } from "../dom.js";
import { link, note } from "./parts.js";

const MOST_FOUND = 8;
const LABEL = "Find a site or controller";

/** `timeline()` gives the plan to look in. What is found is a list of links, whose clicks the view hears. */
export function searchBox(timeline) {
  const input = el("input", { type: "search", placeholder: LABEL, "aria-label": LABEL, autocomplete: "off" });
  const found = el("div", { class: "plan-found" });
  const box = el("div", { class: "plan-search", role: "search" }, input, found);
  input.addEventListener("input", () => {
    const wanted = input.value.trim().toLowerCase();
    const links = wanted && timeline() ? matches(timeline(), wanted) : [];
    found.replaceChildren(...(wanted && !links.length ? [note("Nothing has that name.")] : links));
  });
  box.addEventListener("keydown", (event) => {
    const stops = [input, ...found.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === input) stops[1]?.click();
    else return;
    event.preventDefault();
  });
  found.addEventListener("pointerdown", (event) => event.preventDefault()); // Safari would take the focus, and so the list.
  found.addEventListener("click", () => {
    input.value = "";
    input.focus();
    found.replaceChildren();
  });
  return box;
}

/** Ids before other names, and the shortest first, which puts an exact one at the top. */
function matches({ network, controllers }, wanted) {
  const has = (text) => typeof text === "string" && text.toLowerCase().includes(wanted);
  const among = (units, kind) =>
    units.flatMap((unit) => {
      const name = has(unit.id) ? unit.id : Object.values(unit.extra ?? {}).find(has);
      return name ? [{ unit, kind, name }] : [];
    });
  return [...among(controllers, "controller"), ...among(network.sites, "site"), ...among(network.transceivers, null)]
    .sort((a, b) => (a.name !== a.unit.id) - (b.name !== b.unit.id) || a.name.length - b.name.length)
    .slice(0, MOST_FOUND)
    .map(({ unit, kind, name }) => {
      const where = kind ? `${kind} in ${unit.area}` : `at ${unit.site}`;
      const words = el("span", { class: "muted" }, name === unit.id ? where : `${name} · ${where}`);
      return link(kind ?? "site", kind ? unit.id : unit.site, unit.id, words);
    });
}
