/** @import { Paper } from "./paper.js" */
/** @import { Machine, Point, Pose } from "./types" */
import { svg } from "./dom.js";

/** The share of a machine's smaller side that the bar along its front takes. */
const FRONT = 0.1;

/**
 * @param {Point} size
 * @param {Paper} paper
 * @param {string} kind
 */
export function rectangle([width, depth], paper, kind) {
  const [w, d] = [width * paper.scale, depth * paper.scale];
  return svg("rect", { class: kind, x: -w / 2, y: -d / 2, width: w, height: d });
}

/**
 * The outline and front of a machine, at a place where it was or might be.
 * @param {Point} size
 * @param {Pose} pose
 * @param {Paper} paper
 * @param {string} kind
 */
export function ghost(size, pose, paper, kind) {
  return svg("g", { class: kind, transform: paper.placing(pose) }, rectangle(size, paper, "body"), front(size, paper));
}

/**
 * @param {Point} size
 * @param {Paper} paper
 */
function front([width, depth], paper) {
  const [w, d] = [width * paper.scale, depth * paper.scale];
  const bar = FRONT * Math.min(w, d);
  return svg("rect", { class: "front", x: -w / 2, y: d / 2 - bar, width: w, height: bar });
}

/**
 * @param {Machine} machine
 * @param {Paper} paper
 */
function spaces({ size, space }, paper) {
  if (!space) return [];
  const [w, d, front, back, left, right] = [...size, ...space].map((length) => length * paper.scale);
  const ends = `M${-w / 2} ${d / 2}h${w}v${front}h${-w}ZM${-w / 2} ${-d / 2}h${w}v${-back}h${-w}Z`;
  const sides = `M${-w / 2} ${-d / 2}v${d}h${-left}v${-d}ZM${w / 2} ${-d / 2}v${d}h${right}v${-d}Z`;
  return [svg("path", { class: "space", d: ends + sides })];
}

/**
 * Its name and load: level, unless turning them gains much.
 * @param {Machine} machine
 * @param {Paper} paper
 */
function machineLabel({ id, size, facing, use }, paper) {
  const [width, depth] = size.map((side) => side * paper.scale);
  const [length, lines] = [0.62 * Math.max([...id].length, 4) + 0.6, use === null ? 1.8 : 3];
  const turn = 270 - facing;
  const [level, steep] = [
    { font: Math.min(width / length, depth / lines, 28), angle: turn },
    { font: Math.min(depth / length, width / lines, 28), angle: turn + 90 },
  ]
    .map(({ font, angle }) => ({ font, angle: ((((angle + 90) % 180) + 180) % 180) - 90 }))
    .sort((one, other) => Math.abs(one.angle) - Math.abs(other.angle));
  const { font, angle } = steep.font > 1.3 * level.font ? steep : level;
  const transform = `translate(0 ${(-FRONT * Math.min(width, depth)) / 2}) rotate(${angle - turn}) scale(${font / 10})`;
  const label = svg("g", { class: "label", transform }, svg("text", { y: use === null ? 0 : -5 }, id));
  if (use !== null)
    label.append(svg("text", { class: use > 1.00005 ? "use over" : "use", y: 6 }, `${Math.round(use * 100)}%`));
  return label;
}

/** The machines of a plan. Only those that changed are drawn again, since there may be thousands. */
export class MachineLayer {
  group = svg("g", { class: "machines" });
  /** @type {Map<string, { shape: SVGGElement, look: string }>} */
  #drawn = new Map();

  /**
   * @param {Machine[]} machines
   * @param {Paper} paper
   */
  show(machines, paper) {
    const wanted = new Set(machines.map(({ id }) => id));
    for (const [id, { shape }] of this.#drawn) {
      if (wanted.has(id)) continue;
      shape.remove();
      this.#drawn.delete(id);
    }
    for (const machine of machines) this.draw(machine, paper);
  }

  /**
   * @param {Machine} machine
   * @param {Paper} paper
   */
  draw(machine, paper) {
    const { id, size, space, facing, use } = machine;
    const [known, look] = [this.#drawn.get(id), String([size, space, facing, use, paper.scale])];
    const shape = known?.shape ?? this.group.appendChild(svg("g", { class: "machine", "data-id": id }));
    if (known?.look !== look)
      shape.replaceChildren(
        ...spaces(machine, paper),
        rectangle(size, paper, "body"),
        front(size, paper),
        machineLabel(machine, paper),
      );
    if (shape.getAttribute("transform") !== paper.placing(machine))
      shape.setAttribute("transform", paper.placing(machine));
    this.#drawn.set(id, { shape, look });
  }

  /**
   * Gives a class to these machines, and takes it from the others.
   * @param {string} kind
   * @param {Iterable<string>} ids
   */
  mark(kind, ids) {
    const marked = new Set(ids);
    for (const [id, { shape }] of this.#drawn) shape.classList.toggle(kind, marked.has(id));
  }
}
