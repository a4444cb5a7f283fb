/** @import { Paper } from "./paper.js" */
/** @import { Floor, Machine, Point, Scene } from "./types" */
import { figure, html, svg } from "./dom.js";
import { ghost, rectangle } from "./machines.js";
import { arc, arrowhead, holds, through } from "./paper.js";

/**
 * All trips: summed along the aisles, or else as an arc between each two stops.
 * @param {Floor} floor
 * @param {Scene} scene
 * @param {Paper} paper
 */
export function* flowShapes(floor, scene, paper) {
  const most = scene.flows.reduce((most, [trips]) => Math.max(most, trips), 0);
  const room = floor.alongAisles
    ? floor.aisles.map(({ width }) => 0.45 * width)
    : scene.machines.map(({ size }) => 0.2 * Math.min(...size));
  const widest = Math.min(room.reduce((one, other) => Math.max(one, other), 0) * paper.scale, 30);
  for (const [trips, ...ends] of scene.flows) {
    const [from, to] = paper.points(ends);
    const points = floor.alongAisles ? [from, to] : arc(from, to);
    const width = widest * Math.max(trips / most, 0.06);
    yield svg(
      "path",
      { d: through(points), "stroke-width": width },
      svg("title", {}, `${figure(trips)} trips per ${floor.period}`),
    );
    if (floor.alongAisles) continue;
    // In the last gap before its end, since machines hide the arc.
    const share = (3 * widest) / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1);
    const tip = Math.round(points.length * Math.max(1 - share, 0.58));
    yield svg("path", { class: "head", d: arrowhead(points[tip - 2], points[tip - 1], 1.2 * width + 0.3 * widest) });
  }
}

/**
 * Places for pallets, and the longest walk to an exit.
 * @param {Scene} scene
 * @param {Paper} paper
 */
export function* roomShapes({ pallets, escape: walk }, paper) {
  if (pallets.length) yield svg("path", { class: "pallet", d: pallets.map((ring) => paper.ring(ring)).join("") });
  if (walk.length) yield svg("path", { class: "escape", d: paper.line(walk) });
}

/**
 * The part of a line that lies outside the machines at its ends. If they leave none, the whole line.
 * @param {Point[]} points
 * @param {(Machine | undefined)[]} ends
 * @param {Paper} paper
 */
export function between(points, ends, paper) {
  const free = points.filter((point) => !ends.some((machine) => machine && holds(machine, paper.onFloor(point))));
  return free.length > 1 ? free : points;
}

/**
 * Each old place, with an arrow to the new one.
 * @param {Scene} scene
 * @param {Map<string, Machine>} named
 * @param {Paper} paper
 */
export function* moveShapes(scene, named, paper) {
  for (const before of scene.moves) {
    const machine = named.get(before.id);
    if (!machine) continue;
    const move = svg("g", { class: "move", "data-id": before.id }, ghost(machine.size, before, paper, "was"));
    if (!holds(machine, before.at)) {
      const points = between(
        arc(paper.point(before.at), paper.point(machine.at)),
        [machine, { ...machine, ...before }],
        paper,
      );
      const size = Math.min(0.3 * Math.min(...machine.size) * paper.scale, 14);
      const head = arrowhead(points[points.length - 2], points[points.length - 1], size);
      move.append(svg("path", { d: through(points) }), svg("path", { class: "head", d: head }));
    }
    yield move;
  }
}

/**
 * A numbered sign on each machine that breaks a rule, and a tie to the machine that it clashes with.
 * @param {Scene} scene
 * @param {Map<string, Machine>} named
 * @param {Paper} paper
 */
export function* faultShapes(scene, named, paper) {
  /** @type {Map<string, number>} */
  const signs = new Map();
  for (const [index, { text, machines: ids, at }] of scene.faults.entries()) {
    const machines = ids.flatMap((id) => named.get(id) ?? []);
    const first = machines[0] ?? (at && { id: String(at), at });
    if (!first) continue;
    const before = signs.get(first.id) ?? 0;
    signs.set(first.id, before + 1);
    const [x, y] = machines.length ? paper.corner(machines[0], 1) : paper.point(first.at);
    const radius = machines.length ? Math.min(0.25 * Math.min(...first.size) * paper.scale, 11) : 11;
    const transform = `translate(${x - 2.1 * radius * before} ${y}) scale(${radius / 10})`;
    yield svg(
      "g",
      { class: "fault" },
      ...(machines.length > 1 ? [svg("path", { d: through(machines.map(({ at }) => paper.point(at))) })] : []),
      svg(
        "g",
        { transform },
        svg("title", {}, text),
        svg("circle", { r: 10 }),
        svg("text", {}, index < 99 ? String(index + 1) : "!"),
      ),
    );
  }
}

/**
 * The floor that a machine keeps free of others.
 * @param {Machine} machine
 * @param {Paper} paper
 */
export function clearanceShape(machine, paper) {
  const { size, clearance } = machine;
  const shape = rectangle([size[0] + 2 * clearance, size[1] + 2 * clearance], paper, "clearance");
  shape.setAttribute("rx", String(clearance * paper.scale));
  return svg("g", { transform: paper.placing(machine) }, shape);
}

/**
 * A key to the marks that this plan has.
 * @param {Floor} floor
 * @param {Scene} scene
 */
export function legendEntries(floor, scene) {
  const most = scene.flows.reduce((most, [trips]) => Math.max(most, trips), 0);
  /** @type {[unknown, string, string][]} */
  const entries = [
    [true, "front", "machine and its front"],
    [most, "flow", `trips: the widest is ${figure(most)} per ${floor.period}`],
    [scene.machines.some(({ space }) => space), "space", "working space"],
    [scene.pallets.length, "pallet", "pallet"],
    [floor.zones.length, "zone", "zone"],
    [floor.walkways.length || floor.exits.length, "walkway", "for people only"],
    [scene.escape.length, "escape", "longest walk from a front to an exit"],
    [scene.moves.length, "was", "old place, with an arrow to the new"],
    [scene.moves.length, "moved", "moved"],
    [scene.added.length, "added", "new"],
    [scene.faults.length, "fault", "broken rule"],
  ];
  const cells = floor.cells.length > 12 ? [] : floor.cells;
  return [
    ...entries.filter(([shown]) => shown).map(([, kind, text]) => html("span", {}, html("i", { class: kind }), text)),
    ...cells.map(({ name, tint, edge }) => {
      const patch = html("i");
      Object.assign(patch.style, { background: tint, borderColor: edge });
      return html("span", {}, patch, name);
    }),
  ];
}
