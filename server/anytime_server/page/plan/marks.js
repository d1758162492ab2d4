// The marks for what a plan does, the same on the map and beside it. Each path is drawn in a circle of radius 8.

import { svg } from "../dom.js";
import { shapeOf } from "./looks.js";

export const MARKS = {
  moves: { name: "Moved", colour: "ink", path: "M-4 0H4M1-3L4 0L1 3" },
  purchases: { name: "Bought", colour: "good", path: "M-4 0H4M0-4V4" },
  upgrades: { name: "Upgraded", colour: "accent", path: "M0 4V-4M-3.5-.5L0-4L3.5-.5" },
  switchOffs: { name: "Switched off", colour: "warn", path: "M0-4.5V0M-2.8-2.6A4 4 0 1 0 2.8-2.6" },
  unconnected: { name: "Unconnected", colour: "bad", path: "M-3-3L3 3M3-3L-3 3" },
};

const icon = (kind, ...shapes) =>
  svg("svg", { class: `plan-icon ${kind}`, viewBox: "-9 -9 18 18", "aria-hidden": "true" }, ...shapes);

export const markIcon = (kind) =>
  icon(
    `plan-mark plan-${kind}`,
    svg("circle", { r: kind === "moves" ? 7.5 : 8 }),
    svg("path", { d: MARKS[kind].path }),
  );

/** A mark for the canvas, with a rim that sets it off. */
export function markImage(kind, radius, colours) {
  const size = 2 * Math.ceil(1.2 * radius);
  const pen = new OffscreenCanvas(size, size).getContext("2d");
  pen.setTransform(radius / 8, 0, 0, radius / 8, size / 2, size / 2);
  Object.assign(pen, {
    fillStyle: colours[MARKS[kind].colour],
    strokeStyle: colours.panel,
    lineCap: "round",
    lineWidth: 1.8,
  });
  pen.arc(0, 0, 8.5, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  pen.stroke(new Path2D(MARKS[kind].path));
  return pen.canvas.transferToImageBitmap();
}

export function lookIcon(look) {
  const points = shapeOf(look).flatMap((corner) => corner.map((value) => (5.5 * value).toFixed(1)));
  return icon(`plan-look-${look}`, svg("polygon", { points: points.join(" ") }));
}
