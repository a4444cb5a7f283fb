/** @import { Machine } from "../../export/report/viewer/types" */
/** @import { Viewer } from "../../export/report/viewer/viewer.js" */
import { svg } from "../../export/report/viewer/dom.js";
import { MachineLayer } from "../../export/report/viewer/machines.js";

/**
 * The machine that is being dragged, and a frame round the one beneath it. Each is a small picture that a style slides
 * about. Any change to a drawing would make the browser go through the thousands of shapes of the plan again.
 */
export class Hand {
  #held = new MachineLayer();
  #picture = svg("svg", { class: "hand" }, this.#held.group);
  #target = svg("svg", { class: "hand target" }, svg("rect", { x: -50, y: -50, width: 100, height: 100 }));
  #pixel = 1;
  #origin = new DOMMatrix();

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
  }

  /** @param {Machine} machine */
  lift(machine) {
    const { paper, picture, frame, camera } = this.viewer;
    const box = picture.getBoundingClientRect();
    this.#pixel = camera.pixel;
    this.#origin = new DOMMatrix().translate(-box.x, -box.y).multiply(picture.getScreenCTM() ?? undefined);
    const [x, y] = paper.point(machine.at);
    this.#held.show([machine], paper);
    this.#held.group.setAttribute("transform", `scale(${1 / this.#pixel}) translate(${-x} ${-y})`);
    frame.append(this.#target, this.#picture);
    this.lifted = machine;
  }

  /**
   * @param {Machine} machine where it is now
   * @param {Machine | undefined} partner the one that it would change places with
   */
  carry(machine, partner) {
    const turn = (this.lifted?.facing ?? 0) - machine.facing;
    this.#picture.style.transform = `${this.#over(machine)} rotate(${turn}deg)`;
    const [width, depth] = (partner?.size ?? [0, 0]).map((side) => (side * this.viewer.paper.scale) / this.#pixel + 8);
    const frame =
      partner && `${this.#over(partner)} rotate(${270 - partner.facing}deg) scale(${width / 100}, ${depth / 100})`;
    this.#target.style.transform = frame ?? "translate(-9999px, 0)";
  }

  empty() {
    this.#picture.remove();
    this.#target.remove();
  }

  /** @param {Machine} machine */
  #over({ at }) {
    const [x, y] = this.viewer.paper.point(at);
    const point = this.#origin.transformPoint({ x, y });
    return `translate(${point.x}px, ${point.y}px)`;
  }
}
