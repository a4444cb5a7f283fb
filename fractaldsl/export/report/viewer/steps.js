/** @import { Scene, Step } from "./types" */
/** @import { Viewer } from "./viewer.js" */
import { button, html } from "./dom.js";
import { line } from "./panel.js";

/**
 * The floor once so many steps are done, with the moves of the last of them. Flows and loads are the whole plan's, and
 * so are left out.
 * @param {Scene} whole
 * @param {Step[]} steps the start, and then each step
 * @param {number} done
 * @returns {Scene}
 */
function sceneAfter(whole, steps, done) {
  const before = new Map(whole.moves.map((pose) => [pose.id, pose]));
  const arrived = new Map(steps.slice(0, done + 1).flatMap(({ arrivals }) => arrivals.map((pose) => [pose.id, pose])));
  const now = new Set(steps[done].arrivals.map(({ id }) => id));
  const machines = whole.machines
    .filter(({ id }) => arrived.has(id) || !whole.added.includes(id))
    .map((machine) => ({ ...machine, ...(arrived.get(machine.id) ?? before.get(machine.id)), use: null }));
  const [moves, added] = [whole.moves.filter(({ id }) => now.has(id)), whole.added.filter((id) => now.has(id))];
  return { machines, moves, added, flows: [], pallets: [], escape: [], faults: [] };
}

/**
 * A slider that goes through the steps of a re-layout on the plan. Its last notch is the whole plan.
 * @param {Viewer} viewer
 * @param {Step[]} steps
 */
export function stepper(viewer, steps) {
  const [whole, hint] = [viewer.scene, viewer.hint];
  const slider = html("input", {
    id: "step",
    type: "range",
    max: steps.length,
    value: steps.length,
    autocomplete: "off",
  });
  const title = html("output", { for: "step" });

  function show() {
    const step = steps[slider.valueAsNumber];
    title.value = slider.ariaValueText = step?.title ?? "The whole plan";
    if (step) viewer.choose(null);
    const lifts = html("ol", {}, ...(step?.lifts ?? []).map((text) => html("li", {}, text)));
    viewer.hint = step ? [html("h3", {}, step.title), ...step.facts.map((fact) => line(...fact)), lifts] : hint;
    viewer.show(step ? sceneAfter(whole, steps, slider.valueAsNumber) : whole);
    viewer.explain(viewer.details);
    viewer.rewindPanel();
  }

  /** @param {number} notch */
  function goTo(notch) {
    slider.valueAsNumber = notch;
    show();
  }

  slider.addEventListener("input", show);
  viewer.addEventListener("pick", () => viewer.pick && slider.valueAsNumber < steps.length && goTo(steps.length));
  show();
  return html(
    "div",
    { class: "tools steps" },
    html("label", { for: "step" }, "Steps"),
    button("‹", () => goTo(slider.valueAsNumber - 1), { id: "step-back", "aria-label": "The step before" }),
    slider,
    button("›", () => goTo((slider.valueAsNumber + 1) % (steps.length + 1)), {
      id: "step-on",
      "aria-label": "The next step",
    }),
    title,
  );
}
