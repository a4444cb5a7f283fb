// What is written about a pick.

/** @import { Details, Path, Pick, Product, Scene } from "./types" */
import { addressOf } from "./address.js";
import { button, figure, html, prose } from "./dom.js";

const LISTED = 8;
const MORE = 200;

/**
 * @param {Node | string} label
 * @param {string} value
 */
export function line(label, value) {
  return html("div", { class: "line" }, html("span", {}, label), html("span", {}, value));
}

/** @param {Pick} pick */
export function pickLink(pick) {
  return html("a", { href: addressOf(pick) }, pick.name);
}

/**
 * The first few entries, and a button that opens more.
 * @template Entry
 * @param {Entry[]} entries
 * @param {(entry: Entry) => HTMLElement} row
 * @returns {HTMLElement[]}
 */
export function someOf(entries, row, shown = LISTED) {
  const rest = entries.slice(shown);
  if (rest.length < 2) return entries.map(row);
  const open = () => {
    const rows = someOf(rest, row, MORE);
    more.replaceWith(...rows);
    rows[0].tabIndex = -1;
    rows[0].focus({ preventScroll: true });
  };
  const more = button(`and ${figure(rest.length)} more`, open, { class: "more" });
  return [...entries.slice(0, shown).map(row), more];
}

/**
 * The broken rules, numbered as on the plan.
 * @param {Scene} scene
 */
export function faultList({ faults }) {
  const rows = someOf([...faults.entries()], ([index, { text, machines }]) => {
    const words = machines.length
      ? html("a", { href: addressOf({ kind: "machine", name: machines[0] }) })
      : html("span");
    words.append(...prose(text));
    return html("p", { class: "broken-rule" }, html("b", {}, String(index + 1)), words);
  });
  return faults.length ? [html("h4", {}, "Broken rules"), ...rows] : [];
}

/**
 * @param {string} title
 * @param {[Node | string, number][]} entries
 */
function largestFirst(title, entries, unit = "") {
  entries.sort((one, other) => other[1] - one[1]);
  return entries.length
    ? [html("h4", {}, title), ...someOf(entries, ([label, value]) => line(label, figure(value) + unit))]
    : [];
}

/**
 * @param {Details} details
 * @param {number} stop
 */
export function machinePanel(details, stop) {
  const { facts, hours } = details.machines[stop];
  const stopName = (/** @type {number} */ other) =>
    other < details.machines.length ? pickLink({ kind: "machine", name: details.stops[other] }) : details.stops[other];
  return [
    ...facts.map((fact) => line(...fact)),
    ...largestFirst(
      "Loads",
      hours.map(([product, load]) => [pickLink({ kind: "product", name: details.products[product].name }), load]),
      " h",
    ),
    ...largestFirst(
      "Trips from",
      details.ways.filter((way) => way[1] === stop).map(([from, , trips]) => [stopName(from), trips]),
    ),
    ...largestFirst(
      "Trips to",
      details.ways.filter((way) => way[0] === stop).map(([, to, trips]) => [stopName(to), trips]),
    ),
  ];
}

/**
 * A branch is made only when it is opened: a bill may be a thousand deep, or unfold to a billion lines.
 * @param {Details} details
 * @param {Product} product
 * @returns {HTMLElement[]}
 */
function branches(details, product) {
  return someOf(product.parts, ([index, quantity]) => {
    const part = details.products[index];
    const label = html("span", {}, `${figure(quantity)} × `, pickLink({ kind: "product", name: part.name }));
    if (!part.parts.length) return html("div", { class: "leaf" }, label);
    const branch = html("details", { class: "branch" }, html("summary", {}, label));
    branch.addEventListener("toggle", () => branch.append(...branches(details, part)), { once: true });
    return branch;
  });
}

/**
 * @param {Details} details
 * @param {Product} product
 * @param {(path: Path | null) => void} showAlone
 */
export function productPanel(details, product, showAlone) {
  const paths = html("div");
  /** @param {Path} path */
  const row = (path) => {
    const [units, stops, into] = path;
    const text =
      stops.map((stop) => details.stops[stop]).join(" → ") +
      (into === null ? "" : `, into ${details.products[into].name}`);
    const toggle = () => {
      const alone = choice.ariaPressed !== "true";
      for (const other of paths.querySelectorAll(".path")) other.ariaPressed = String(alone && other === choice);
      showAlone(alone ? path : null);
    };
    const choice = button(text, toggle, { class: "path", "aria-pressed": "false", title: "Show this path alone" });
    return line(choice, figure(units));
  };
  paths.append(
    ...someOf(
      [...product.paths].sort((one, other) => other[0] - one[0]),
      row,
    ),
  );
  return [
    ...product.facts.map((fact) => line(...fact)),
    ...(product.parts.length ? [html("h4", {}, "Components"), ...branches(details, product)] : []),
    ...(product.paths.length ? [html("h4", {}, "Paths, in units. Pick one to see it alone"), paths] : []),
  ];
}
