// Starts the viewer in a report.

/** @import { Details, Floor, Scene, Step } from "./types" */
import { byId } from "./dom.js";
import { faultList } from "./panel.js";
import { stepper } from "./steps.js";
import { Viewer } from "./viewer.js";

/** @type {{ floor: Floor, scene: Scene, details: Details, steps: Step[] }} */
const report = JSON.parse(byId("plan-data").textContent ?? "");
byId("picked").append(...faultList(report.scene));
const reportViewer = new Viewer(byId("viewer"), byId("picked"), report.floor, report.scene);
reportViewer.explain(report.details);
if (report.steps.length) reportViewer.frame.after(stepper(reportViewer, report.steps));
