/** @import { Machine, Point, Pose } from "../../export/report/viewer/types" */
/** @import { Viewer } from "../../export/report/viewer/viewer.js" */
/** @import { Link } from "./link.js" */
/** @import { Setting } from "./types" */
import { holds } from "../../export/report/viewer/paper.js";
import { nudged } from "./snapping.js";

/** The edits that mouse, fingers, keys and buttons share. A move shows at once, before the server has scored it. */
export class Editor {
  /**
   * @param {Viewer} viewer
   * @param {Link} link
   * @param {Setting} setting
   */
  constructor(viewer, link, setting) {
    this.viewer = viewer;
    this.link = link;
    this.setting = setting;
  }

  get ground() {
    return { floor: this.viewer.floor, setting: this.setting, machines: [...this.viewer.named.values()] };
  }

  get isOpen() {
    const { view } = this.link;
    return view !== null && !view.busy && !view.search && !view.broken;
  }

  /** @param {Machine} machine */
  isPinned({ id }) {
    return this.setting.fixed.includes(id) || Boolean(this.link.view?.draft?.pins.includes(id));
  }

  /**
   * The machine that this one would change places with, if it were dropped there.
   * @param {Machine} machine
   * @param {Point} at
   */
  partnerAt(machine, at) {
    const { slot } = this.setting;
    for (const other of this.viewer.named.values()) {
      if (other.id !== machine.id && holds(slot ? { at: other.at, size: slot, facing: 270 } : other, at)) return other;
    }
    return undefined;
  }

  /**
   * @param {Machine} machine
   * @param {Pose} pose
   */
  move(machine, { at, facing }) {
    const moved = { ...machine, at, facing };
    this.viewer.named.set(machine.id, moved);
    this.viewer.machines.draw(moved, this.viewer.paper);
    this.viewer.camera.reveal(this.viewer.paper.point(at));
    this.link.send("move", { machine: machine.id, x: at[0], y: at[1], facing });
  }

  /**
   * @param {Machine} machine
   * @param {string} other
   */
  exchange(machine, other) {
    const { named, machines, paper } = this.viewer;
    const partner = named.get(other);
    for (const [one, host] of partner
      ? [
          [machine, partner],
          [partner, machine],
        ]
      : []) {
      const moved = { ...one, at: host.at, facing: this.setting.slot ? one.facing : host.facing };
      named.set(one.id, moved);
      machines.draw(moved, paper);
    }
    this.link.send("exchange", { machine: machine.id, other });
  }

  /**
   * @param {Machine} machine
   * @param {number} degrees counter-clockwise
   */
  turn(machine, degrees) {
    this.move(machine, { at: machine.at, facing: (machine.facing + degrees + 360) % 360 });
  }

  /** @param {Machine} machine */
  pin({ id }) {
    this.link.send("pin", { machine: id });
  }

  /**
   * @param {Machine} machine
   * @param {Point} way
   * @param {boolean} fine
   */
  nudge(machine, way, fine) {
    const pose = nudged(machine, way, this.ground, fine);
    const partner = this.setting.slot && this.partnerAt(machine, pose.at);
    if (partner) this.exchange(machine, partner.id);
    else this.move(machine, pose);
  }
}
