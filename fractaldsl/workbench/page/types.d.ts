/** What views.py sends. */

import type { Floor, Point, Pose, Scene } from "../../export/report/viewer/types";

export interface Edge {
  margin: number;
  start: Point;
  end: Point;
  facing: number;
}

/** What holds until the shop or its walls change. */
export interface Setting {
  /** Null where machines stand in rows. */
  slot: Point | null;
  edges: Edge[];
  step: number;
  /** The machines that the shop pins. */
  fixed: string[];
  products: string[];
  moves: number | null;
  budget: number | null;
  priced: boolean;
}

export interface Finding {
  place: string;
  heading: string;
  line: [before: string, marked: string, after: string];
  cure: string;
}

export interface Draft {
  edited: number;
  saved: boolean;
  undo: string | null;
  redo: string | null;
  pins: string[];
  pinLines: string;
  clashes: string[];
}

export interface View {
  version: number;
  revision: number;
  drawn: number;
  hall: number;
  title: string;
  file: string;
  phase: string | null;
  phases: string[];
  busy: string;
  exact: boolean;
  broken: boolean;
  message: string;
  refused: string | null;
  cautions: string[];
  changeOfCell: string;
  findings: Finding[];
  search: { text: string; done: number | null } | null;
  exported: string[];
  draft: Draft | null;
  figures?: { name: string; label: string; value: string; note: string; trend: number }[];
  start?: string;
  /** These three come only when the page lacks them. */
  floor?: Floor;
  setting?: Setting;
  scene?: Scene;
}

export interface Offer extends Pose {
  partner: string | null;
  text: string;
  change: string;
}

export interface Steps {
  steps?: { title: string; facts: [string, string][]; lifts: string[]; svg: string }[];
  note?: string;
  refused?: string;
}
