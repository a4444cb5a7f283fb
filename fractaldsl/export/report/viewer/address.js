// The pick is kept in the page's address, so that it can be sent on, and so that Back undoes it.

/** @import { Pick } from "./types" */

/** @param {Pick | null} pick */
export function addressOf(pick) {
  return pick ? `#${new URLSearchParams({ [pick.kind]: pick.name })}` : location.href.split("#")[0];
}

/**
 * @param {string} hash
 * @returns {Pick | null}
 */
export function pickIn(hash) {
  const [[kind, name] = ["", ""]] = new URLSearchParams(hash.slice(1));
  return kind === "machine" || kind === "product" ? { kind, name } : null;
}
