/** @import { Paper } from "./paper.js" */
/** @import { Aisle, Flat, Floor, Point } from "./types" */
import { figure, svg } from "./dom.js";
import { arrowhead, through } from "./paper.js";

/**
 * All that stays when machines move, from the bottom of the stack to its top.
 * @param {Floor} floor
 * @param {Paper} paper
 */
export function* floorShapes(floor, paper) {
  yield svg("path", { class: "ground", d: paper.ring(floor.outline) });
  for (const { name, outlines, tint } of floor.cells) {
    yield svg(
      "path",
      { class: "cell", d: outlines.map((ring) => paper.ring(ring)).join(""), fill: tint },
      svg("title", {}, name),
    );
  }
  for (const walkway of floor.walkways) yield* aisleShapes(walkway, "walkway", floor.unit, paper);
  for (const aisle of floor.aisles) yield* aisleShapes(aisle, "aisle", floor.unit, paper);
  for (const { outlines, edge } of floor.cells) {
    const d = outlines.map((ring) => paper.ring(ring)).join("");
    yield svg("path", { d, fill: "none", stroke: edge, "stroke-width": 1.5 });
  }
  for (const ring of floor.staging) {
    yield svg("path", { class: "zone", d: paper.ring(ring) });
    yield* areaName("staging", ring, paper);
  }
  for (const { at, access, width } of floor.exits) {
    yield svg("path", { class: "exit-way", d: paper.line([...at, ...access]), "stroke-width": width * paper.scale });
  }
  for (const { name, outlines } of floor.zones) {
    yield svg("path", { class: "zone", d: outlines.map((ring) => paper.ring(ring)).join("") });
    for (const ring of outlines) {
      const [x, y] = paper.points(ring).reduce((best, each) => (each[0] + each[1] < best[0] + best[1] ? each : best));
      yield svg("text", { class: "zone-name", x: x + 5, y: y + 10, "font-size": 12 }, name);
    }
  }
  yield svg("path", { class: "background", d: floor.lines.map((line) => paper.line(line)).join("") });
  for (const { text, at, height, rotation } of floor.captions) {
    const transform = `translate(${paper.point(at).join(" ")}) rotate(${-rotation})`;
    yield svg("text", { class: "caption", transform, "font-size": height * paper.scale }, text);
  }
  for (const { name, outline } of floor.keepouts) {
    yield svg("path", { class: "keepout", d: paper.ring(outline) }, svg("title", {}, name));
    yield* areaName(name, outline, paper);
  }
  yield svg("path", { class: "walls", d: paper.ring(floor.outline) });
  yield* extent(floor, paper);
}

/**
 * Stations, docks and exits, which lie over the flows.
 * @param {Floor} floor
 * @param {Paper} paper
 */
export function* doorShapes(floor, paper) {
  for (const { cell, at } of floor.stations) {
    const [cx, cy] = paper.point(at);
    yield svg("circle", { class: "dock", cx, cy, r: 5 }, svg("title", {}, `A station of cell ${cell}`));
  }
  for (const { name, at } of floor.docks) {
    const [x, y] = paper.point(at);
    yield svg("path", { class: "dock", d: `M${x - 7} ${y}l7 -7l7 7l-7 7Z` });
    yield doorName(name, [x, y], paper, "dock-name");
  }
  for (const { name, at } of floor.exits) {
    const [x, y] = paper.point(at);
    yield svg("rect", { class: "exit", x: x - 6, y: y - 6, width: 12, height: 12 });
    yield doorName(`exit ${name}`, [x, y], paper, "exit-name");
  }
}

/**
 * Outside the nearest edge of the plan, and along it.
 * @param {string} name
 * @param {Point} at
 * @param {Paper} paper
 * @param {string} kind
 */
function doorName(name, [x, y], paper, kind) {
  const upright = Math.min(x, paper.width - x) < Math.min(y, paper.height - y);
  const outward = (upright ? x < paper.width / 2 : y < paper.height / 2) ? -16 : 16;
  const transform = `translate(${x} ${y}) rotate(${upright ? -90 : 0})`;
  return svg("text", { class: kind, transform, y: outward, "font-size": 14 }, name);
}

/**
 * @param {Aisle} aisle
 * @param {string} kind
 * @param {string} unit
 * @param {Paper} paper
 */
function* aisleShapes({ name, width, path, oneWay }, kind, unit, paper) {
  const points = paper.points(path);
  const d = through(points) + (String(points[0]) === String(points.at(-1)) ? "Z" : "");
  const title = svg("title", {}, `${name}, ${figure(width)} ${unit}${oneWay ? ", one way" : ""}`);
  yield svg("path", { class: kind, d, "stroke-width": width * paper.scale }, title);
  if (!oneWay) return;
  const heads = points
    .slice(1)
    .map(([x, y], leg) =>
      arrowhead(points[leg], [(x + points[leg][0]) / 2, (y + points[leg][1]) / 2], 0.8 * width * paper.scale),
    );
  yield svg("path", { class: "one-way", d: heads.join("") });
}

/**
 * In the middle of an area, if there is room for it.
 * @param {string} name
 * @param {Flat} outline
 * @param {Paper} paper
 */
function* areaName(name, outline, paper) {
  const [left, top, right, bottom] = boxOf(paper.points(outline));
  const size = Math.min(13, (bottom - top) / 2, (right - left) / (0.65 * name.length));
  if (size > 6)
    yield svg("text", { class: "area-name", x: (left + right) / 2, y: (top + bottom) / 2, "font-size": size }, name);
}

/** @param {Point[]} points */
function boxOf(points) {
  return points.reduce(
    ([left, top, right, bottom], [x, y]) => [
      Math.min(left, x),
      Math.min(top, y),
      Math.max(right, x),
      Math.max(bottom, y),
    ],
    [Infinity, Infinity, -Infinity, -Infinity],
  );
}

/**
 * The hall's length and depth, which give the plan its scale.
 * @param {Floor} floor
 * @param {Paper} paper
 */
function* extent(floor, paper) {
  const [left, top, right, bottom] = boxOf(paper.points(floor.outline));
  const [x, y] = [paper.width - 16, paper.height - 16];
  yield svg("path", {
    class: "extent",
    d: `M${left} ${y - 4}v8m0 -4H${right}m0 -4v8M${x - 4} ${top}h8m-4 0V${bottom}m-4 0h8`,
  });
  /** @type {[number, string][]} */
  const sides = [
    [right - left, `translate(${(left + right) / 2} ${y})`],
    [bottom - top, `translate(${x} ${(top + bottom) / 2}) rotate(-90)`],
  ];
  for (const [length, transform] of sides) {
    yield svg(
      "text",
      { class: "area-name", transform, y: 8, "font-size": 12 },
      `${figure(length / paper.scale)} ${floor.unit}`,
    );
  }
}
