/** @import { View } from "./types" */

const [SOON, LATER] = [200, 600];

/**
 * @param {string} action
 * @param {object} fields
 */
export async function request(action, fields = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(fields) };
  const answer = await fetch(`ask/${action}`, options);
  if (!answer.ok) throw new Error(await answer.text(), { cause: answer.status });
  return answer.json();
}

/** The line to the server. Edits go one after another, and between them the page asks what is new. */
export class Link {
  /** @type {View | null} */
  view = null;
  /**
   * Those that are not yet answered. The first is on its way.
   * @type {{ action: string, fields: Record<string, unknown> }[]}
   */
  #edits = [];
  /** Set during a drag, which no answer may disturb. */
  #held = false;
  /** @type {View | null} */
  #unshown = null;
  #lost = false;

  /** @param {{ show: (view: View) => void, waiting: () => void, lost: () => void }} page */
  constructor(page) {
    this.page = page;
  }

  get pending() {
    return this.#edits.length > 0;
  }

  async watch() {
    for (;;) {
      const before = this.view;
      try {
        if (!this.pending && !this.#held) {
          const view = await request("state", { ...this.#known(), version: this.#lost ? null : before?.version });
          // What was asked for before an edit may be older than the edit's answer.
          if (view.version !== undefined && this.view === before && !this.pending && !this.#held) this.#take(view);
        }
      } catch (error) {
        this.#lose();
        if (error instanceof Error && error.cause === 403) return;
      }
      const view = this.view;
      await new Promise((done) =>
        setTimeout(done, this.#lost ? 10 * LATER : view?.exact && !view.search && !view.busy ? LATER : SOON),
      );
    }
  }

  /**
   * @param {string} action
   * @param {Record<string, unknown>} fields
   */
  send(action, fields = {}) {
    const waiting = this.#edits.slice(1).at(-1);
    // A key that is held down makes moves faster than a large shop is scored.
    if (action === "move" && waiting?.action === action && waiting.fields.machine === fields.machine) this.#edits.pop();
    this.page.waiting();
    if (this.#edits.push({ action, fields }) === 1) this.#sendAll();
  }

  async #sendAll() {
    const { action, fields } = this.#edits[0];
    const answer = await request(action, { ...fields, ...this.#known(), revision: this.view?.revision }).catch(
      () => null,
    );
    // What follows a refused edit was made on a plan that never came to be.
    this.#edits.splice(0, answer && !answer.refused ? 1 : Infinity);
    if (answer) this.#take(answer);
    else this.#lose();
    if (this.pending) this.#sendAll();
  }

  /** @param {boolean} held */
  hold(held) {
    this.#held = held;
    this.#show();
  }

  #known() {
    return { drawn: this.view?.drawn, hall: this.view?.hall };
  }

  /** @param {View} view */
  #take(view) {
    this.#lost = false;
    this.view = view;
    this.#unshown = { ...this.#unshown, ...view, refused: view.refused ?? this.#unshown?.refused ?? null };
    this.#show();
  }

  #show() {
    if (this.pending || this.#held || !this.#unshown) return;
    const view = this.#unshown;
    this.#unshown = null;
    this.page.show(view);
  }

  #lose() {
    this.#lost = true;
    this.page.lost();
  }
}
