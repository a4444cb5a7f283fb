// A pick's legs, drawn over the machines. Each step has its own lane, colour and arrowhead, and each stop its number.

/** @import { Paper } from "./paper.js" */
/** @import { Details, Floor, Leg, Machine, Point, Trace } from "./types" */
import { svg } from "./dom.js";
import { between } from "./marks.js";
import { arc, arrowhead, through } from "./paper.js";

const LANES = 6;

/**
 * @param {Point[]} points
 * @param {number} by
 * @returns {Point[]}
 */
function keptRight(points, by) {
  const sides = points.slice(1).map(([x, y], leg) => {
    const [dx, dy] = [x - points[leg][0], y - points[leg][1]];
    const length = Math.hypot(dx, dy) || 1;
    return [-dy / length, dx / length];
  });
  return points.map(([x, y], corner) => {
    const [before, after] = [sides[corner - 1] ?? sides[0], sides[corner] ?? sides[corner - 1]];
    const reach = by / Math.max(1 + before[0] * after[0] + before[1] * after[1], 0.5);
    return [x + (before[0] + after[0]) * reach, y + (before[1] + after[1]) * reach];
  });
}

/** @param {Leg} leg */
const colourOf = ({ feeds, rank }) => (feeds ? "feeds" : `step${Math.max(rank - 1, 0) % LANES}`);

/**
 * @param {Trace} trace
 * @param {{ floor: Floor, details: Details, named: Map<string, Machine>, paper: Paper, pixel: number }} plan
 */
export function* wayShapes({ legs, stops }, { floor, details, named, paper, pixel }) {
  const cornersOf = new Map(details.ways.map(([from, to, , corners]) => [`${from} ${to}`, corners]));
  const most = [false, true].map((feeds) =>
    legs.reduce((most, leg) => (leg.feeds === feeds ? Math.max(most, leg.amount) : most), 0),
  );
  const gap = Math.min(
    5 * pixel,
    floor.aisles.reduce((least, { width }) => Math.min(least, width * paper.scale), Infinity) / 15,
  );
  for (const leg of legs) {
    const corners = paper.points(cornersOf.get(`${leg.from} ${leg.to}`) ?? []);
    if (corners.length < 2) continue;
    const [lane, ends] = [
      leg.rank && 1 + ((leg.rank - 1) % LANES),
      [leg.from, leg.to].map((stop) => named.get(details.stops[stop])),
    ];
    const points = floor.alongAisles
      ? keptRight(corners, (lane + 0.6) * gap)
      : between(arc(corners[0], corners[corners.length - 1], 0.2 + 0.03 * lane), ends, paper);
    const width = (1.4 + (legs.length > 60 ? 1 : 2.2) * (leg.amount / (most[Number(leg.feeds)] || 1))) * pixel;
    const d = through(points);
    yield svg(
      "g",
      { class: `way ${colourOf(leg)}` },
      svg("path", { class: "halo", d, "stroke-width": width + 1.5 * pixel }),
      svg("path", { d, "stroke-width": width }),
      svg("path", {
        class: "head",
        d: arrowhead(points[points.length - 2], points[points.length - 1], width + 7 * pixel),
      }),
    );
  }
  for (const [stop, steps] of stops) {
    const [name, machine] = [details.stops[stop], named.get(details.stops[stop])];
    const at = machine?.at ?? floor.docks.find((dock) => dock.name === name)?.at;
    if (!at) continue;
    const [x, y] = machine ? paper.corner(machine) : paper.point(at).map((value) => value - 13 * pixel);
    for (const [index, step] of [...steps]
      .sort((one, other) => one - other)
      .slice(0, LANES)
      .entries()) {
      const transform = `translate(${x + 17 * pixel * index} ${y}) scale(${0.9 * pixel})`;
      const colour = step === 1 ? "first" : `step${(step - 2) % LANES}`;
      yield svg("g", { class: `stop ${colour}`, transform }, svg("circle", { r: 10 }), svg("text", {}, String(step)));
    }
  }
}
