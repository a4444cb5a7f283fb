/** What scene.py and details.py send. Lengths are in the shop's unit, and y runs north. */

export type Point = [number, number];
/** x, y, x, y and so on. */
export type Flat = number[];
export type Facts = [label: string, value: string][];

export interface Pose {
  at: Point;
  facing: number;
}

export interface Aisle {
  name: string;
  width: number;
  path: Flat;
  oneWay: boolean;
}

export interface Floor {
  unit: string;
  period: string;
  metre: number;
  bounds: [west: number, south: number, east: number, north: number];
  alongAisles: boolean;
  outline: Flat;
  lines: Flat[];
  captions: { text: string; at: Point; height: number; rotation: number }[];
  keepouts: { name: string; outline: Flat }[];
  aisles: Aisle[];
  walkways: Aisle[];
  zones: { name: string; outlines: Flat[] }[];
  staging: Flat[];
  stations: { cell: string; at: Point }[];
  exits: { name: string; at: Point; width: number; access: Point }[];
  docks: { name: string; at: Point }[];
  cells: { name: string; outlines: Flat[]; tint: string; edge: string }[];
}

export interface Machine extends Pose {
  id: string;
  /** As drawn: a machine that only fills its slot leaves lanes for the flows. */
  size: Point;
  cell: string | null;
  clearance: number;
  space: [front: number, back: number, left: number, right: number] | null;
  use: number | null;
}

export interface Scene {
  machines: Machine[];
  flows: [trips: number, x0: number, y0: number, x1: number, y1: number][];
  /** Where each moved machine stood before. */
  moves: (Pose & { id: string })[];
  added: string[];
  pallets: Flat[];
  escape: Flat;
  faults: { text: string; machines: string[]; at: Point | null }[];
}

export type Path = [units: number, stops: number[], into: number | null];

export interface Product {
  name: string;
  facts: Facts;
  paths: Path[];
  parts: [product: number, quantity: number][];
}

export interface Details {
  /** The machines come first. */
  stops: string[];
  machines: { facts: Facts; hours: [product: number, hours: number][] }[];
  products: Product[];
  ways: [from: number, to: number, trips: number, corners: Flat][];
}

export interface Pick {
  kind: "machine" | "product";
  name: string;
}

/** A leg to draw over the plan. Legs of different ranks keep to different lanes. */
export interface Leg {
  from: number;
  to: number;
  amount: number;
  rank: number;
  feeds: boolean;
}

/** What a pick lights up. */
export interface Trace {
  legs: Leg[];
  /** For each stop that is visited, the numbers of its steps. */
  stops: Map<number, Set<number>>;
}

/** A state on the way from a baseline to the plan. */
export interface Step {
  title: string;
  facts: Facts;
  lifts: string[];
  arrivals: (Pose & { id: string })[];
}
