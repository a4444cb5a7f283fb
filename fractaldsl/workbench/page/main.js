// Joins the plan viewer, the editing tools and the server.

/** @import { View } from "./types" */
import { byId } from "../../export/report/viewer/dom.js";
import { faultList } from "../../export/report/viewer/panel.js";
import { Viewer } from "../../export/report/viewer/viewer.js";
import { refresh } from "./controls.js";
import { enableDragging } from "./dragging.js";
import { Editor } from "./editor.js";
import { enableKeys } from "./keys.js";
import { Link, request } from "./link.js";
import { MachineTools } from "./machine-tools.js";
import { enableSearch, showSearch } from "./search.js";
import { enableButtons, markStale, showLost, showStatus } from "./status.js";
import { enableSteps } from "./steps.js";

const link = new Link({ show, waiting: () => markStale(true), lost: showLost });
/** @type {MachineTools | null} */
let tools = null;
/** The plan whose details were last asked for. */
let explained = -1;

/** @param {View} view */
function show(view) {
  showStatus(view, link);
  showSearch(view);
  const { floor, setting, scene } = view;
  if (!tools && floor && setting && scene)
    tools = toolsFor(new Editor(new Viewer(byId("viewer"), byId("picked"), floor, scene), link, setting));
  if (!tools) return;
  const { editor } = tools;
  const { viewer } = editor;
  if (floor && setting) {
    editor.setting = setting;
    viewer.showFloor(floor);
    viewer.offer("product", setting.products);
  }
  // An edit that was refused, or that changed nothing, brings no scene, and its machine goes back.
  if (scene || !view.search) viewer.show(scene ?? viewer.scene);
  if (scene) viewer.explain(null);
  refresh("faults", viewer.scene.faults, () => faultList(viewer.scene));
  tools.show();
  explain(viewer);
}

/** @param {Editor} editor */
function toolsFor(editor) {
  const made = new MachineTools(editor);
  enableDragging(editor, markStale);
  enableKeys(editor);
  editor.viewer.addEventListener("pick", () => {
    made.show();
    explain(editor.viewer);
  });
  return made;
}

/** @param {Viewer} viewer */
async function explain(viewer) {
  const { view } = link;
  if (!view || !viewer.pick || link.pending || explained === view.drawn) return;
  explained = view.drawn;
  const answer = await request("details").catch(() => null);
  if (answer && answer.drawn === link.view?.drawn) viewer.explain(answer.details);
}

enableButtons(link);
enableSearch(link);
enableSteps();
link.watch();
