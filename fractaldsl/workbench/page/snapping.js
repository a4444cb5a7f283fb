// Where a machine lands: on a slot, or with its front on an aisle's edge and its clearance from a neighbour.

/** @import { Floor, Machine, Point, Pose } from "../../export/report/viewer/types" */
/** @import { Edge, Setting } from "./types" */
import { clamp } from "../../export/report/viewer/camera.js";
import { heading } from "../../export/report/viewer/paper.js";

/** @typedef {{ floor: Floor, setting: Setting, machines: Machine[] }} Ground */

const dot = (/** @type {Point} */ [a, b], /** @type {Point} */ [x, y]) => a * x + b * y;
const setback = (/** @type {Machine} */ { size, space }, margin = 0) => size[1] / 2 + Math.max(space?.[0] ?? 0, margin);
const sideRoom = (/** @type {Machine} */ { clearance, space }) => Math.max(clearance, space?.[2] ?? 0, space?.[3] ?? 0);

/**
 * @param {number} value
 * @param {number} step
 */
const rounded = (value, step) => Math.round(value / step) * step;

/**
 * @param {Machine} machine
 * @param {Point} wanted
 * @param {Ground} ground
 * @returns {Pose}
 */
export function snapped(machine, wanted, ground) {
  const { slot, edges } = ground.setting;
  if (slot) {
    const at = within(wanted, ground.floor, [slot[0] / 2, slot[1] / 2]);
    const [x, y] = [0, 1].map((axis) => (Math.floor(at[axis] / slot[axis]) + 0.5) * slot[axis]);
    return { at: [x, y], facing: machine.facing };
  }
  /** @type {Edge | null} */
  let nearest = null;
  let least = setback(machine) + ground.floor.metre;
  for (const edge of edges) {
    const [x, y] = onEdge(machine, edge, dot(heading(edge.facing - 90), wanted));
    // A machine keeps to its own side round a corner, unless it is taken well away.
    const away = Math.hypot(x - wanted[0], y - wanted[1]) * (edge.facing === machine.facing ? 0.7 : 1);
    if (away < least) [nearest, least] = [edge, away];
  }
  if (!nearest) return loose(machine, wanted, ground);
  return { at: onEdge(machine, nearest, besideNeighbour(machine, nearest, wanted, ground)), facing: nearest.facing };
}

/**
 * At a round place, whatever the aisles.
 * @param {Machine} machine
 * @param {Point} wanted
 * @param {Ground} ground
 * @returns {Pose}
 */
export function loose({ facing }, wanted, { floor, setting }) {
  const [x, y] = within(wanted, floor, [0, 0]);
  return { at: [rounded(x, setting.step), rounded(y, setting.step)], facing };
}

/**
 * Where an arrow key takes a machine: one slot on, a little along its aisle, or across to the next row.
 * @param {Machine} machine
 * @param {Point} way a unit vector on the floor
 * @param {Ground} ground
 * @param {boolean} fine
 * @returns {Pose}
 */
export function nudged(machine, way, ground, fine) {
  const { slot, step, edges } = ground.setting;
  const { at, facing } = machine;
  if (slot) return snapped(machine, [at[0] + way[0] * slot[0], at[1] + way[1] * slot[1]], ground);
  const along = heading(facing - 90);
  const slides = !fine && Math.abs(dot(along, way)) > 0.7;
  const rows = (fine || slides ? [] : edges)
    .filter((edge) => Math.abs(dot(heading(edge.facing), way)) > 0.7)
    .map((edge) => ({ at: onEdge(machine, edge, dot(heading(edge.facing - 90), at)), facing: edge.facing }))
    .filter((row) => dot(row.at, way) > dot(at, way) + step)
    .sort(
      (one, other) =>
        Math.hypot(one.at[0] - at[0], one.at[1] - at[1]) - Math.hypot(other.at[0] - at[0], other.at[1] - at[1]),
    );
  const [by, toward] = slides ? [5 * step * Math.sign(dot(along, way)), along] : [fine ? step : 5 * step, way];
  return rows[0] ?? { at: within([at[0] + by * toward[0], at[1] + by * toward[1]], ground.floor, [0, 0]), facing };
}

/**
 * @param {Point} at
 * @param {Floor} floor
 * @param {Point} margin
 * @returns {Point}
 */
function within([x, y], { bounds: [west, south, east, north] }, [dx, dy]) {
  return [clamp(x, west + dx, east - dx), clamp(y, south + dy, north - dy)];
}

/**
 * @param {Machine} machine
 * @param {Edge} edge
 * @param {number} spot how far along, in the edge's direction from the floor's origin
 * @returns {Point}
 */
function onEdge(machine, { start, end, facing, margin }, spot) {
  const [ahead, along] = [heading(facing), heading(facing - 90)];
  const far = clamp(spot, dot(along, start), dot(along, end));
  const level = dot(ahead, start) - setback(machine, margin);
  return [along[0] * far + ahead[0] * level, along[1] * far + ahead[1] * level];
}

/**
 * The spot along an edge: a round one, unless that is a little too near a neighbour, or nearly beside it.
 * @param {Machine} machine
 * @param {Edge} edge
 * @param {Point} wanted
 * @param {Ground} ground
 */
function besideNeighbour(machine, edge, wanted, { machines, setting }) {
  const [ahead, along] = [heading(edge.facing), heading(edge.facing - 90)];
  const [spot, level] = [dot(along, wanted), dot(ahead, edge.start)];
  let [best, least] = [rounded(spot, setting.step), Infinity];
  for (const other of machines) {
    const depth = level - dot(ahead, other.at);
    if (other.id === machine.id || depth < 0 || depth > 2 * setback(machine, edge.margin) + setback(other)) continue;
    const front = heading(other.facing);
    const width = Math.abs(dot(front, ahead)) * other.size[0] + Math.abs(dot(front, along)) * other.size[1];
    const apart = (width + machine.size[0]) / 2 + Math.max(sideRoom(machine), sideRoom(other));
    const offset = spot - dot(along, other.at);
    const gap = Math.abs(offset) - apart;
    if (gap < 2 * setting.step && -gap < 0.4 * apart && Math.abs(gap) < least) {
      [best, least] = [dot(along, other.at) + Math.sign(offset) * apart, Math.abs(gap)];
    }
  }
  return best;
}
