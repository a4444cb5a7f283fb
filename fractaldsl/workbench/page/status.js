// The figures, the buttons at the top, and all that the page has to say.

/** @import { Link } from "./link.js" */
/** @import { Finding, View } from "./types" */
import { button, byId, html, prose } from "../../export/report/viewer/dom.js";
import { control, onClick, refresh } from "./controls.js";

const COUNTED = ["moves", "faults"];
let refusal = "";

/** @param {Link} link */
export function enableButtons(link) {
  for (const action of ["undo", "redo", "discard", "export", "save"]) onClick(action, () => link.send(action));
  const phase = control("phase", HTMLSelectElement);
  phase.addEventListener("change", () => link.send("phase", { name: phase.value }));
  onClick("copy-pins", () => {
    const lines = control("pin-lines", HTMLTextAreaElement);
    lines.select();
    navigator.clipboard.writeText(lines.value).catch(() => lines.focus());
  });
}

/**
 * While a machine is dragged or an edit awaits its answer, the figures are those of the layout before.
 * @param {boolean} stale
 */
export function markStale(stale) {
  byId("figures").classList.toggle("stale", stale);
  byId("figures").ariaBusy = String(stale);
  if (stale) refusal = "";
}

export function showLost() {
  markStale(true);
  const text =
    "The server does not answer. The edits that it scored are kept: run `fractaldsl serve` again, and open its new address.";
  refresh("notices", text, () => [notice("bad", ...prose(text))]);
}

/**
 * @param {View} view
 * @param {Link} link
 */
export function showStatus(view, link) {
  const { title, draft, busy, exact, start, findings, broken } = view;
  document.title = `${draft?.edited ? "• " : ""}${title}: workbench`;
  document.body.classList.toggle("outdated", broken);
  byId("title").textContent = title;
  byId("message").textContent = busy ? `${busy}…` : view.message;
  byId("exactness").textContent = start ? `${exact ? "" : "≈ is not yet exact. "}Changes are against ${start}.` : "";
  byId("pins").hidden = !draft?.pins.length;
  refresh("pin-lines", draft?.pinLines, () => [draft?.pinLines ?? ""]);
  markStale(broken);
  refusal = view.refused ?? refusal;
  showFigures(view);
  showButtons(view);
  showPhases(view);
  const errors = broken ? findings : [];
  refresh("notices", [refusal, errors, view.cautions, view.changeOfCell, draft?.clashes, view.exported], () => {
    byId("notices").parentElement?.scrollTo(0, 0);
    return notices(view, errors, link);
  });
  const warnings = broken ? [] : findings;
  refresh("warnings", warnings, () =>
    warnings.length
      ? [html("details", {}, html("summary", {}, `Warnings: ${warnings.length}`), ...warnings.map(finding))]
      : [],
  );
}

/** @param {View} view */
function showFigures({ figures = [], exact }) {
  byId("figures").classList.toggle("rough", !exact);
  refresh("figures", figures, () =>
    figures.map(({ name, label, value, note, trend }) =>
      html(
        "div",
        { id: `figure-${name}`, class: COUNTED.includes(name) ? "" : "routed" },
        html("dt", {}, label),
        html("dd", { class: "value" }, value),
        html("dd", { class: `note ${trend < 0 ? "better" : trend > 0 ? "worse" : ""}` }, note),
      ),
    ),
  );
}

/** @param {View} view */
function showPhases({ phase, phases, busy, search }) {
  const list = control("phase", HTMLSelectElement);
  byId("phase-field").hidden = !phases.length;
  refresh("phase", phases, () => phases.map((name) => new Option(name, name)));
  list.disabled = Boolean(search);
  if (!busy) list.value = phase ?? "";
}

/** @param {View} view */
function showButtons({ draft, file, busy, search, broken }) {
  const [idle, count] = [!busy && !search, draft?.edited ?? 0];
  const usable = { undo: draft?.undo, redo: draft?.redo, export: draft, save: draft };
  for (const [id, can] of Object.entries(usable)) control(id, HTMLButtonElement).disabled = !(can && idle && !broken);
  control("discard", HTMLButtonElement).disabled = !(count && idle);
  byId("undo").title = draft?.undo ? `Undo ${draft.undo} (Ctrl+Z)` : "";
  byId("redo").title = draft?.redo ? `Redo ${draft.redo} (Ctrl+Y)` : "";
  byId("save").title = `Write ${file} (Ctrl+S)`;
  const unsaved = count ? `${count} ${count === 1 ? "machine" : "machines"} changed, not saved` : "Not saved yet";
  byId("saved").textContent = !draft ? "" : draft.saved ? `Saved in ${file}` : unsaved;
}

/**
 * @param {string} kind
 * @param {(Node | string)[]} content
 */
function notice(kind, ...content) {
  return html("div", { class: `notice ${kind}` }, ...content);
}

/**
 * @param {View} view
 * @param {Finding[]} errors
 * @param {Link} link
 */
function notices({ cautions, changeOfCell, draft, exported, file }, errors, link) {
  const all = refusal ? [notice("bad refusal", ...prose(refusal))] : [];
  if (errors.length) all.push(notice("bad errors", ...errors.map(finding)));
  if (draft?.clashes.length) {
    const choices = [
      button("Keep mine", () => link.send("keep_mine")),
      button("Take the file's", () => link.send("keep_theirs")),
    ];
    const text = `Moved both here and in ${file}: ${draft.clashes.join(", ")}.`;
    all.push(notice("bad clash", html("p", {}, text), html("div", { class: "buttons" }, ...choices)));
  }
  if (changeOfCell) {
    const back = button("Put back", () => link.send("put_back"), { id: "put-back" });
    all.push(notice("change-of-cell", html("p", {}, changeOfCell), back));
  }
  const links = exported.map((name) => html("a", { href: `files/${encodeURIComponent(name)}`, download: name }, name));
  if (links.length) all.push(notice("files", ...links));
  return [...all, ...cautions.map((text) => notice("caution", ...prose(text)))];
}

/** @param {Finding} finding */
function finding({ place, heading, line: [before, marked, after], cure }) {
  const source = marked || before ? [html("pre", {}, before, html("mark", {}, marked), after)] : [];
  return html(
    "div",
    { class: "finding" },
    html("p", { class: "note" }, place),
    html("strong", {}, ...prose(heading)),
    ...source,
    html("p", {}, ...prose(cure)),
  );
}
