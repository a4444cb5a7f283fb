import { byId } from "../../export/report/viewer/dom.js";

/**
 * The page's element of this id, checked to be of this kind.
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 */
export function control(id, kind) {
  const found = byId(id);
  if (!(found instanceof kind)) throw new Error(`#${id} is no ${kind.name}`);
  return found;
}

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onClick(id, action) {
  byId(id).addEventListener("click", action);
}

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/** @type {Map<string, string>} */
const shown = new Map();

/**
 * Rebuilds a part of the page only when its data has changed, so that focus and selections stay.
 * @param {string} id
 * @param {unknown} data
 * @param {() => (Node | string)[]} content
 */
export function refresh(id, data, content) {
  const key = JSON.stringify(data);
  if (shown.get(id) !== key) byId(id).replaceChildren(...content());
  shown.set(id, key);
}
