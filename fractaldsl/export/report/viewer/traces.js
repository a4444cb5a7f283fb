// Which legs and stops belong to a pick.

/** @import { Details, Leg, Path, Trace } from "./types" */

/** More feeders than this could not be told apart. */
const MOST_FEEDERS = 40;

/**
 * @param {Details} details
 * @param {number} stop
 * @returns {Trace}
 */
export function machineTrace(details, stop) {
  const legs = details.ways
    .filter(([from, to]) => from === stop || to === stop)
    .map(([from, to, amount]) => ({ from, to, amount, rank: 0, feeds: to === stop }));
  return {
    legs,
    stops: new Map([stop, ...legs.flatMap(({ from, to }) => [from, to])].map((each) => [each, new Set()])),
  };
}

/**
 * The paths that bring components to a product, those that bring theirs, and so on, the nearest first.
 * @param {Details} details
 * @param {number} product
 */
export function feedersOf(details, product) {
  /** @type {Map<number | null, [number, Path][]>} */
  const into = new Map();
  for (const [index, { paths }] of details.products.entries()) {
    for (const path of paths) {
      if (!into.has(path[2])) into.set(path[2], []);
      into.get(path[2])?.push([index, path]);
    }
  }
  const reached = new Set([product]);
  /** @type {Path[]} */
  const paths = [];
  let complete = true;
  for (const parent of reached) {
    for (const [part, path] of into.get(parent) ?? []) {
      if (reached.size <= MOST_FEEDERS) reached.add(part);
      if (reached.has(part)) paths.push(path);
      else complete = false;
    }
  }
  return { paths, products: reached.size - 1, complete };
}

/**
 * @param {Path[]} own
 * @param {Path[]} feeding
 * @returns {Trace}
 */
export function pathTrace(own, feeding) {
  /** @type {Map<string, Leg>} */
  const legs = new Map();
  /** @type {Trace["stops"]} */
  const stops = new Map();
  for (const [index, [units, path]] of [...feeding, ...own].entries()) {
    const feeds = index < feeding.length;
    for (const [step, to] of path.entries()) {
      const steps = stops.get(to) ?? new Set();
      stops.set(to, feeds ? steps : steps.add(step + 1));
      if (step === 0 || path[step - 1] === to) continue;
      const [from, rank] = [path[step - 1], feeds ? 0 : step];
      const leg = legs.get(`${from} ${to} ${rank}`) ?? { from, to, amount: 0, rank, feeds };
      leg.amount += units;
      legs.set(`${from} ${to} ${rank}`, leg);
    }
  }
  return { legs: [...legs.values()], stops };
}
