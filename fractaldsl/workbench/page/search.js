// The form for "Improve the rest".

/** @import { Link } from "./link.js" */
/** @import { View } from "./types" */
import { byId } from "../../export/report/viewer/dom.js";
import { control, onSubmit } from "./controls.js";

const limits = { moves: control("moves", HTMLInputElement), budget: control("budget", HTMLInputElement) };

/** @param {Link} link */
export function enableSearch(link) {
  const typed = (/** @type {HTMLInputElement} */ field) =>
    field.value === "" || field.closest("[hidden]") ? null : field.valueAsNumber;
  onSubmit("limits", () => {
    if (link.view?.search) link.send("stop");
    else
      link.send("improve", {
        moves: typed(limits.moves),
        budget: typed(limits.budget),
        buy: control("buy", HTMLInputElement).checked,
      });
  });
}

/** @param {View} view */
export function showSearch({ search, setting, busy, broken }) {
  if (setting) {
    // The shop's own limits, until others are typed.
    limits.moves.defaultValue = String(setting.moves ?? "");
    limits.budget.defaultValue = String(setting.budget ?? "");
    byId("budget-field").hidden = !setting.priced;
  }
  const [start, bar] = [control("search", HTMLButtonElement), control("progress", HTMLProgressElement)];
  start.textContent = search ? "Stop" : "Search";
  start.disabled = Boolean(busy) || broken;
  byId("searching").hidden = !search;
  byId("stage").textContent = search?.text ?? "";
  if (typeof search?.done === "number") bar.value = search.done;
  else bar.removeAttribute("value");
}
