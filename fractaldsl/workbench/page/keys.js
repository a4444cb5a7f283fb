/** @import { Editor } from "./editor.js" */
import { ARROWS } from "../../export/report/viewer/camera.js";
import { byId } from "../../export/report/viewer/dom.js";

/** @param {Editor} editor */
export function enableKeys(editor) {
  const { viewer } = editor;

  // Before the camera, which takes the arrows while no machine is picked.
  viewer.frame.addEventListener(
    "keydown",
    (event) => {
      const [machine, arrow, key] = [viewer.chosen, ARROWS[event.key], event.key.toLowerCase()];
      if (!machine || !editor.isOpen || event.ctrlKey || event.metaKey || event.altKey) return;
      if (arrow) editor.nudge(machine, [arrow[0], -arrow[1]], event.shiftKey);
      else if (key === "r") editor.turn(machine, event.shiftKey ? 90 : -90);
      else if (key === "p") editor.pin(machine);
      else if (key === "b") byId("suggest").click();
      else return;
      event.preventDefault();
    },
    { capture: true },
  );

  addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
    const [key, typing] = [event.key.toLowerCase(), event.target instanceof HTMLInputElement];
    if (key === "s") editor.link.send("save");
    else if (key === "z" && !typing) editor.link.send(event.shiftKey ? "redo" : "undo");
    else if (key === "y" && !typing) editor.link.send("redo");
    else return;
    event.preventDefault();
  });
}
