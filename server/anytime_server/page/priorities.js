// The dialog that reorders priorities. Nothing changes until Apply.

import { button, el, fill, setText } from "./dom.js";
import { meaning, ranking, title } from "./words.js";

/** Resolves to the new priorities, or to null. `criteria` are all that may be ranked. */
export function editPriorities(priorities, criteria, signal) {
  const rows = priorities.flatMap((level) => [level].flat().map((name, n) => ({ name, ranked: true, shares: n > 0 })));
  for (const name of criteria)
    if (!rows.some((row) => row.name === name)) rows.push({ name, ranked: false, shares: false });
  const list = el("ol", { class: "priorities" });
  const order = el("p", { role: "status" });

  function move(from, to) {
    if (to < 0 || to >= rows.length) return;
    for (const row of rows.slice(Math.min(from, to), Math.max(from, to) + 2)) row.shares = false;
    [rows[from], rows[to]] = [rows[to], rows[from]];
  }

  /** Redraw after a change, with the focus on the control that made it. */
  function changing(label, change) {
    return () => {
      change();
      draw();
      [...list.querySelectorAll("[aria-label]")].find((control) => control.ariaLabel === label).focus();
    };
  }

  function item(row, n, levels) {
    const name = title([row.name]);
    const rank = levels.findIndex((level) => level.includes(row.name)) + 1;
    const arrow = (sign, label, to) =>
      button(
        sign,
        changing(label, () => move(n, to)),
        { "aria-label": label, "aria-disabled": String(!rows[to]) },
      );
    const box = (text, label, field, disabled) => {
      const onchange = changing(label, () => (row[field] = !row[field]));
      const input = el("input", {
        type: "checkbox",
        checked: row[field] && !disabled,
        disabled,
        onchange,
        "aria-label": label,
      });
      return el("label", { class: "choice" }, input, text);
    };
    return el(
      "li",
      { class: row.ranked ? null : "muted" },
      el("span", { class: "rank" }, rank || "–"),
      el("div", {}, el("strong", {}, name), el("p", { class: "muted" }, meaning([row.name]))),
      box("Rank", `Rank ${name}`, "ranked", false),
      box("Tie", `Tie ${name} with the one above`, "shares", !row.ranked || levels[0][0] === row.name),
      arrow("↑", `Move ${name} up`, n - 1),
      arrow("↓", `Move ${name} down`, n + 1),
    );
  }

  function draw() {
    const levels = levelsOf(rows);
    fill(
      list,
      rows.map((row, n) => item(row, n, levels)),
    );
    setText(order, ranking(levels));
  }

  const advice =
    "Serving everyone comes first. Then each level outweighs all those below it. A tie adds a count to the one above.";
  const buttons = [
    button("Cancel", () => dialog.close()),
    button("Apply", () => dialog.close("apply"), { class: "primary" }),
  ];
  const dialog = el(
    "dialog",
    { class: "card", "aria-labelledby": "priorities-title" },
    el(
      "div",
      { class: "stack" },
      el("div", {}, el("h1", { id: "priorities-title" }, "Priorities"), el("p", { class: "muted" }, advice)),
      list,
      el("div", { class: "closing" }, order, buttons),
    ),
  );
  draw();
  document.body.append(dialog);
  dialog.showModal();
  signal?.addEventListener("abort", () => dialog.close());
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(
        dialog.returnValue === "apply" ? levelsOf(rows).map((level) => (level.length > 1 ? level : level[0])) : null,
      );
    });
  });
}

function levelsOf(rows) {
  const levels = [];
  for (const { name, shares } of rows.filter((row) => row.ranked)) {
    if (shares && levels.length) levels.at(-1).push(name);
    else levels.push([name]);
  }
  return levels;
}
