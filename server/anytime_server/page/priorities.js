// The dialog that reorders priorities. Nothing changes until Apply.

import { button, el, fill, setText } from "./dom.js";
import { isPlain } from "./ranks.js";
import { meaning, ranking, title } from "./words.js";

/**
 * Resolves to the new priorities, or to null. `criteria` are all that may be ranked.
 * A row counts a criterion; or a whole level with weights, a goal or a tolerance, which moves as one and is never tied.
 */
export function editPriorities(priorities, criteria, signal) {
  const rows = priorities.flatMap((level) =>
    [level].flat().map((counts, n) => ({ counts, ranked: true, shares: n > 0 })),
  );
  for (const counts of criteria)
    if (!rows.some((row) => row.counts === counts)) rows.push({ counts, ranked: false, shares: false });
  const list = el("ol", { class: "priorities" });
  const order = el("p", { role: "status" });

  function move(from, to) {
    if (to < 0 || to >= rows.length) return;
    for (const row of rows.slice(Math.min(from, to), Math.max(from, to) + 2)) row.shares = false;
    [rows[from], rows[to]] = [rows[to], rows[from]];
  }

  /** Redraw after a change, with the focus on the control that made it. */
  function changing(row, label, change) {
    return () => {
      change();
      draw();
      const controls = list.children[rows.indexOf(row)].querySelectorAll("[aria-label]");
      [...controls].find((control) => control.ariaLabel === label).focus();
    };
  }

  function item(row, n, levels) {
    const name = title(row.counts);
    const rank = levels.findIndex((level) => level.includes(row)) + 1;
    const above = rows.slice(0, n).findLast((other) => other.ranked);
    const arrow = (sign, label, to) =>
      button(
        sign,
        changing(row, label, () => move(n, to)),
        { "aria-label": label, "aria-disabled": String(!rows[to]) },
      );
    const box = (text, label, field, disabled) => {
      const onchange = changing(row, label, () => (row[field] = !row[field]));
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
      el("div", {}, el("strong", {}, name), el("p", { class: "muted" }, meaning(row.counts))),
      box("Rank", `Rank ${name}`, "ranked", false),
      box("Tie", `Tie ${name} with the one above`, "shares", !row.ranked || !canTie(row, above)),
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
    setText(order, ranking(levels.map(priorityOf)));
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
      resolve(dialog.returnValue === "apply" ? levelsOf(rows).map(priorityOf) : null);
    });
  });
}

function canTie(row, above) {
  return above !== undefined && isPlain(row.counts) && isPlain(above.counts);
}

/** The ranked rows, level by level. */
function levelsOf(rows) {
  const levels = [];
  for (const row of rows.filter((row) => row.ranked)) {
    if (row.shares && canTie(row, levels.at(-1)?.at(-1))) levels.at(-1).push(row);
    else levels.push([row]);
  }
  return levels;
}

function priorityOf(rows) {
  const counted = [...new Set(rows.map((row) => row.counts))];
  return counted.length > 1 ? counted : counted[0];
}
