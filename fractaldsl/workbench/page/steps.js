// The steps that lead from the start to the layout on the bench, each with its drawing.

/** @import { Steps } from "./types" */
import { html } from "../../export/report/viewer/dom.js";
import { line } from "../../export/report/viewer/panel.js";
import { control, onClick } from "./controls.js";
import { request } from "./link.js";

/** @param {NonNullable<Steps["steps"]>[number]} step */
function figure({ title, facts, lifts, svg }) {
  const src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const list = html("ol", {}, ...lifts.map((text) => html("li", {}, text)));
  const words = html("div", {}, html("h3", {}, title), ...facts.map((fact) => line(...fact)), list);
  return html("section", {}, html("img", { src, alt: `The floor in ${title.toLowerCase()}` }), words);
}

export function enableSteps() {
  const list = control("step-list", HTMLDivElement);
  onClick("steps", async () => {
    list.replaceChildren("Ordering the moves…");
    control("step-dialog", HTMLDialogElement).showModal();
    /** @type {Steps} */
    const answer = await request("steps").catch(() => ({ refused: "The server did not answer." }));
    const note = html("p", { class: "note" }, answer.refused ?? answer.note ?? "");
    list.replaceChildren(note, ...(answer.steps ?? []).map(figure));
  });
}
