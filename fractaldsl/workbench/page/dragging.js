/** @import { Machine, Point, Pose } from "../../export/report/viewer/types" */
/** @import { Editor } from "./editor.js" */
import { STRAY } from "../../export/report/viewer/camera.js";
import { Hand } from "./hand.js";
import { loose, snapped } from "./snapping.js";

/**
 * @typedef {object} Drag
 * @property {Machine} machine
 * @property {number} pointer
 * @property {Point} pressed on the screen
 * @property {Point} grip from the pointer to the machine's centre
 * @property {Pose} [pose] once it has left its place
 * @property {Machine} [partner]
 */

/**
 * Lets a mouse or a finger drag machines.
 * @param {Editor} editor
 * @param {(moving: boolean) => void} told
 */
export function enableDragging(editor, told) {
  const { viewer, link } = editor;
  const hand = new Hand(viewer);
  /** @type {Drag | null} */
  let drag = null;
  const onFloor = (/** @type {PointerEvent} */ event) =>
    viewer.paper.onFloor(viewer.camera.under([event.clientX, event.clientY]));

  /** @param {PointerEvent} event */
  function begin(event) {
    if (drag) return end(false);
    const machine = viewer.machineUnder(event);
    if (!machine || !event.isPrimary || event.button !== 0 || !editor.isOpen) return;
    const [x, y] = onFloor(event);
    drag = {
      machine,
      pointer: event.pointerId,
      pressed: [event.clientX, event.clientY],
      grip: [machine.at[0] - x, machine.at[1] - y],
    };
    viewer.camera.held = true;
    link.hold(true);
  }

  /** @param {PointerEvent} event */
  function follow(event) {
    if (drag?.pointer !== event.pointerId) return;
    const { machine, pressed, grip } = drag;
    if (!drag.pose) {
      if (Math.hypot(event.clientX - pressed[0], event.clientY - pressed[1]) < STRAY) return;
      viewer.machines.mark("lifted", editor.isPinned(machine) ? [] : [machine.id]);
      if (!editor.isPinned(machine)) hand.lift(machine);
      told(true);
    }
    const pointer = onFloor(event);
    drag.pose = (event.altKey ? loose : snapped)(machine, [pointer[0] + grip[0], pointer[1] + grip[1]], editor.ground);
    const partner = event.altKey ? undefined : editor.partnerAt(machine, editor.setting.slot ? drag.pose.at : pointer);
    drag.partner = partner;
    hand.carry({ ...machine, ...drag.pose }, partner);
  }

  /** @param {boolean} dropped */
  function end(dropped) {
    if (!drag) return;
    const { machine, pose, partner } = drag;
    drag = null;
    viewer.camera.held = false;
    if (pose) {
      viewer.machines.mark("lifted", []);
      hand.empty();
      told(link.pending);
    }
    if (pose && dropped) {
      if (partner) editor.exchange(machine, partner.id);
      else editor.move(machine, pose);
      viewer.choose({ kind: "machine", name: machine.id });
    }
    link.hold(false);
  }

  viewer.picture.addEventListener("pointerdown", begin);
  // A finger on a machine drags it, and does not scroll the page.
  viewer.picture.addEventListener("touchmove", (event) => drag && event.cancelable && event.preventDefault(), {
    passive: false,
  });
  addEventListener("pointermove", follow);
  addEventListener("pointerup", () => end(true));
  addEventListener("pointercancel", () => end(false));
  addEventListener(
    "keydown",
    (event) => {
      if (event.key !== "Escape" || !drag) return;
      event.preventDefault();
      end(false);
    },
    { capture: true },
  );
}
