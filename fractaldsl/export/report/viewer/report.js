// Starts the viewer in a report.

/** @import { Details, Floor, Scene } from "./types" */
import { byId } from "./dom.js";
import { faultList } from "./panel.js";
import { Viewer } from "./viewer.js";

/** @type {{ floor: Floor, scene: Scene, details: Details }} */
const report = JSON.parse(byId("plan-data").textContent ?? "");
byId("picked").append(...faultList(report.scene));
const reportViewer = new Viewer(byId("viewer"), byId("picked"), report.floor, report.scene);
reportViewer.explain(report.details);
