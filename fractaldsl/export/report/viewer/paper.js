/** @import { Flat, Floor, Point, Pose } from "./types" */

const LONGER_SIDE = 1000;
const MARGIN = 45;

/** The drawing's own coordinates. Browsers draw in single precision, which a surveyor's coordinates would exhaust. */
export class Paper {
  /** @param {Floor["bounds"]} bounds */
  constructor([west, south, east, north]) {
    this.scale = LONGER_SIDE / (Math.max(east - west, north - south) || 1);
    this.west = west - MARGIN / this.scale;
    this.north = north + MARGIN / this.scale;
    this.width = (east - west) * this.scale + 2 * MARGIN;
    this.height = (north - south) * this.scale + 2 * MARGIN;
  }

  /**
   * @param {Point} at
   * @returns {Point}
   */
  point([x, y]) {
    return [(x - this.west) * this.scale, (this.north - y) * this.scale];
  }

  /**
   * @param {Point} at
   * @returns {Point}
   */
  onFloor([x, y]) {
    return [x / this.scale + this.west, this.north - y / this.scale];
  }

  /**
   * Where a machine's signs go: its upper left corner, or with `side` 1 its upper right.
   * @param {Pose & { size: Point }} body
   * @returns {Point}
   */
  corner({ at, facing, size }, side = -1) {
    const [east, north] = heading(facing).map(Math.abs);
    const [width, depth] = [size[0] * north + size[1] * east, size[0] * east + size[1] * north];
    return this.point([at[0] + (side * width) / 2, at[1] + depth / 2]);
  }

  /** @param {Flat} flat */
  points(flat) {
    return Array.from({ length: flat.length / 2 }, (_, at) => this.point([flat[2 * at], flat[2 * at + 1]]));
  }

  /** @param {Flat} flat */
  line(flat) {
    return through(this.points(flat));
  }

  /** @param {Flat} flat */
  ring(flat) {
    return `${this.line(flat)}Z`;
  }

  /**
   * The transform that brings a shape, drawn round the origin with its front downwards, to its place.
   * @param {Pose} pose
   */
  placing({ at, facing }) {
    return `translate(${this.point(at).join(" ")}) rotate(${270 - facing})`;
  }
}

/** @param {Point[]} points */
export function through(points) {
  return `M${points.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}`;
}

/**
 * A curve that bends to the right, so that the ways there and back, and those past a neighbour, lie apart.
 * @param {Point} from
 * @param {Point} to
 * @returns {Point[]}
 */
export function arc([x0, y0], [x1, y1], bend = 0.18) {
  return Array.from({ length: 41 }, (_, index) => {
    const along = index / 40;
    const aside = 2 * bend * along * (1 - along);
    return [x0 + (x1 - x0) * along - (y1 - y0) * aside, y0 + (y1 - y0) * along + (x1 - x0) * aside];
  });
}

/**
 * An arrowhead whose tip is at `to`.
 * @param {Point} from
 * @param {Point} to
 * @param {number} size
 */
export function arrowhead([x0, y0], [x, y], size) {
  const scale = size / (Math.hypot(x - x0, y - y0) || 1);
  const [dx, dy] = [(x - x0) * scale, (y - y0) * scale];
  return `M${x} ${y}l${-dx - dy / 2} ${-dy + dx / 2}l${dy} ${-dx}Z`;
}

/**
 * The unit vector in which a front looks, on the floor.
 * @param {number} facing
 * @returns {Point}
 */
export function heading(facing) {
  const angle = (facing * Math.PI) / 180;
  const [east, north] = [Math.cos(angle), Math.sin(angle)];
  return facing % 90 === 0 ? [Math.round(east), Math.round(north)] : [east, north];
}

/**
 * Whether a point of the floor lies on a rectangle.
 * @param {Pose & { size: Point }} body
 * @param {Point} point
 */
export function holds({ at, facing, size }, [x, y]) {
  const [east, north] = heading(facing);
  const [dx, dy] = [x - at[0], y - at[1]];
  return Math.abs(dx * north - dy * east) <= size[0] / 2 && Math.abs(dx * east + dy * north) <= size[1] / 2;
}
