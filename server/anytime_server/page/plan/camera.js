// Which part of the map is in sight, and the gestures and keys that change it.

// Scales, in pixels for the usual distance between sites.
export const NEAR = 14; // From here on, controllers have their names.
const CLOSEST = 2000;
const WIDEST_FIT = 70;

const EDGE = 14;
const TAP_SLACK = 6;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 };

/** A point of the map is at `left + x * scale`, `top + y * scale` on the canvas. */
export class Camera {
  width = 0;
  height = 0;
  left = 0;
  top = 0;
  scale = 1;
  isFitted = true;
  #bounds = { left: 0, top: 0, right: 1, bottom: 1 };
  #pointers = new Map();
  #travel = 0;
  #moved;

  constructor(canvas, { moved, tapped, hovered }) {
    this.#moved = moved;
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      canvas.setPointerCapture(event.pointerId);
      this.#travel = this.#pointers.size ? Infinity : 0;
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (this.#pointers.has(event.pointerId)) this.#drag(event);
      else hovered(event.offsetX, event.offsetY);
    });
    canvas.addEventListener("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#travel < TAP_SLACK) {
        tapped(event.offsetX, event.offsetY, event.pointerType === "touch" ? 28 : 18);
      }
    });
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("dblclick", (event) => this.zoom(2, event.offsetX, event.offsetY));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && document.activeElement !== canvas) return; // The page scrolls past a map that is not in use.
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 150), event.offsetX, event.offsetY);
    });
    canvas.addEventListener("keydown", (event) => {
      const { key } = event;
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (key in ARROWS) this.#pan(...ARROWS[key].map((sign) => sign * (event.shiftKey ? 120 : 24)));
      else if (key in ZOOM_KEYS) this.zoom(ZOOM_KEYS[key]);
      else if (key === "0") this.fit();
      else if (key === "Enter") tapped(this.width / 2, this.height / 2, Infinity);
      else return;
      event.preventDefault();
    });
  }

  resize(width, height) {
    this.left += (width - this.width) / 2;
    this.top += (height - this.height) / 2;
    Object.assign(this, { width, height });
    if (this.isFitted) this.fit();
  }

  fit(bounds = this.#bounds) {
    this.#bounds = bounds;
    this.scale = this.#fittingScale();
    this.#centre((bounds.left + bounds.right) / 2, (bounds.top + bounds.bottom) / 2);
    this.isFitted = true;
    this.#moved();
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.min(this.scale * factor, CLOSEST);
    if (scale <= this.#fittingScale()) return this.fit();
    const growth = scale / this.scale;
    this.scale = scale;
    this.#pan((x - this.left) * (1 - growth), (y - this.top) * (1 - growth));
  }

  /** Bring a point into sight, from near enough to tell its sites apart. */
  reveal(x, y) {
    if (this.scale >= NEAR && this.sees(x, y, -EDGE)) return;
    this.scale = Math.max(this.scale, 2.5 * NEAR);
    this.#centre(x, y);
    this.#pan(0, 0);
  }

  sees(x, y, slack) {
    const across = this.left + x * this.scale;
    const down = this.top + y * this.scale;
    return across > -slack && down > -slack && across < this.width + slack && down < this.height + slack;
  }

  #fittingScale() {
    const { left, top, right, bottom } = this.#bounds;
    const room = (pixels) => Math.max(pixels - 2 * EDGE, 1);
    return Math.min(room(this.width) / (right - left), room(this.height) / (bottom - top), WIDEST_FIT);
  }

  #centre(x, y) {
    this.left = this.width / 2 - x * this.scale;
    this.top = this.height / 2 - y * this.scale;
  }

  #pan(dx, dy) {
    this.left += dx;
    this.top += dy;
    this.isFitted = false;
    this.#moved();
  }

  #drag({ pointerId, offsetX: x, offsetY: y }) {
    const [fromX, fromY] = this.#pointers.get(pointerId);
    const other = [...this.#pointers].find(([id]) => id !== pointerId)?.[1];
    this.#pointers.set(pointerId, [x, y]);
    this.#travel += Math.hypot(x - fromX, y - fromY);
    if (this.#travel < TAP_SLACK) return;
    this.#pan((x - fromX) / this.#pointers.size, (y - fromY) / this.#pointers.size);
    if (!other) return;
    const apart = (a, b) => Math.max(Math.hypot(a - other[0], b - other[1]), 1);
    this.zoom(apart(x, y) / apart(fromX, fromY), (x + other[0]) / 2, (y + other[1]) / 2);
  }
}
