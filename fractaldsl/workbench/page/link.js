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
  /** Edits that are not yet answered. */
  pending = 0;
  /** Set during a drag, which no answer may disturb. */
  #held = false;
  /** @type {View | null} */
  #unshown = null;
  #queue = Promise.resolve();
  #lost = false;

  /** @param {{ show: (view: View) => void, waiting: () => void, lost: () => void }} page */
  constructor(page) {
    this.page = page;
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
   * @param {object} fields
   */
  send(action, fields = {}) {
    this.pending += 1;
    this.page.waiting();
    this.#queue = this.#queue.then(async () => {
      const answer = await request(action, { ...fields, ...this.#known(), revision: this.view?.revision }).catch(
        () => null,
      );
      this.pending -= 1;
      if (answer) this.#take(answer);
      else this.#lose();
    });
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
