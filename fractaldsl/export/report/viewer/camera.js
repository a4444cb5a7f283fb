/** @import { Point } from "./types" */

const DEEPEST = 100;
/** Pixels that a pointer may stray in a click. */
export const STRAY = 4;
/** @type {Record<string, Point>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Pans and zooms a picture by mouse, touch and keyboard. */
export class Camera {
  /** @type {Map<number, Point>} */
  #fingers = new Map();
  #whole = { width: 1, height: 1 };
  #view = { x: 0, y: 0, width: 1, height: 1 };
  /** Whether the last press became a drag, and so is no click. */
  dragged = false;
  /** Set while something else follows the pointer. */
  held = false;

  /**
   * @param {HTMLElement} frame takes the keys
   * @param {SVGSVGElement} picture
   * @param {() => void} zoomed
   */
  constructor(frame, picture, zoomed) {
    this.picture = picture;
    this.zoomed = zoomed;
    picture.addEventListener("dblclick", (event) => this.zoom(2, this.under([event.clientX, event.clientY])));
    picture.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    picture.addEventListener("pointerdown", (event) => {
      if (event.isPrimary) this.#fingers.clear();
      if (event.button === 0) this.#fingers.set(event.pointerId, [event.clientX, event.clientY]);
      this.dragged = this.#fingers.size > 1;
    });
    // One finger may scroll the page, but two are the plan's.
    picture.addEventListener(
      "touchmove",
      (event) => event.touches.length > 1 && event.cancelable && event.preventDefault(),
      { passive: false },
    );
    addEventListener("pointermove", (event) => this.#follow(event));
    addEventListener("pointerup", (event) => this.#fingers.delete(event.pointerId));
    addEventListener("pointercancel", (event) => this.#fingers.delete(event.pointerId));
    frame.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(zoomed).observe(frame);
  }

  /** The size of a pixel in the picture's units. */
  get pixel() {
    const scale = this.picture.getScreenCTM()?.a;
    return scale ? 1 / scale : 1;
  }

  /** @param {{ width: number, height: number }} whole */
  frame({ width, height }) {
    if (width === this.#whole.width && height === this.#whole.height) return;
    this.#whole = { width, height };
    this.#look(0, 0, width);
  }

  /**
   * @param {Point} onScreen
   * @returns {Point}
   */
  under([x, y]) {
    const at = new DOMPoint(x, y).matrixTransform(this.picture.getScreenCTM()?.inverse());
    return [at.x, at.y];
  }

  /**
   * @param {number} factor
   * @param {Point} [about]
   */
  zoom(factor, about) {
    const view = this.#view;
    const [x, y] = about ?? [view.x + view.width / 2, view.y + view.height / 2];
    const width = clamp(view.width / factor, this.#whole.width / DEEPEST, this.#whole.width);
    const ratio = width / view.width;
    this.#look(x - (x - view.x) * ratio, y - (y - view.y) * ratio, width);
    this.zoomed();
  }

  fit() {
    this.zoom(1 / DEEPEST);
  }

  /** @param {Point} point */
  reveal([x, y]) {
    const { x: left, y: top, width, height } = this.#view;
    if (x < left || x > left + width || y < top || y > top + height) this.#look(x - width / 2, y - height / 2, width);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   */
  #look(x, y, width) {
    const whole = this.#whole;
    const height = (width * whole.height) / whole.width;
    this.#view = { x: clamp(x, 0, whole.width - width), y: clamp(y, 0, whole.height - height), width, height };
    this.picture.setAttribute("viewBox", Object.values(this.#view).join(" "));
    this.picture.classList.toggle("zoomed", width < whole.width);
  }

  /** @param {Point} by */
  #pan([dx, dy]) {
    this.#look(this.#view.x + dx, this.#view.y + dy, this.#view.width);
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 150), this.under([event.clientX, event.clientY]));
  }

  /** @param {PointerEvent} event */
  #follow({ pointerId, clientX: x, clientY: y }) {
    const before = this.#fingers.get(pointerId);
    if (!before || (!this.dragged && Math.hypot(x - before[0], y - before[1]) < STRAY)) return;
    this.dragged = true;
    this.#fingers.set(pointerId, [x, y]);
    const other = [...this.#fingers].find(([id]) => id !== pointerId)?.[1];
    if (this.held && !other) return;
    const step = this.pixel / this.#fingers.size;
    this.#pan([(before[0] - x) * step, (before[1] - y) * step]);
    if (!other) return;
    const spread = Math.hypot(x - other[0], y - other[1]) / Math.hypot(before[0] - other[0], before[1] - other[1]);
    if (spread > 0 && Number.isFinite(spread)) this.zoom(spread, this.under([(x + other[0]) / 2, (y + other[1]) / 2]));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, step] = [ARROWS[event.key], this.#view.width / 10];
    if (arrow && this.#view.width < this.#whole.width) this.#pan([arrow[0] * step, arrow[1] * step]);
    else if (event.key === "+" || event.key === "=") this.zoom(1.6);
    else if (event.key === "-") this.zoom(1 / 1.6);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }
}
