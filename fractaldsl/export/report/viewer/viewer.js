/** @import { Details, Floor, Machine, Path, Pick, Scene, Trace } from "./types" */
import { addressOf, pickIn } from "./address.js";
import { Camera } from "./camera.js";
import { button, fill, html, prose, svg } from "./dom.js";
import { doorShapes, floorShapes } from "./floor.js";
import { MachineLayer } from "./machines.js";
import { clearanceShape, faultShapes, flowShapes, legendEntries, moveShapes, roomShapes } from "./marks.js";
import { machinePanel, productPanel } from "./panel.js";
import { Paper } from "./paper.js";
import { feedersOf, machineTrace, pathTrace } from "./traces.js";
import { wayShapes } from "./ways.js";

/** With more moves than this, only the picked machine's is drawn. */
const MOST_MOVES = 16;

/** Pixels of a machine below which its label cannot be read, and would only slow the page. */
const LEGIBLE = 22;

const layer = (/** @type {string} */ name) => svg("g", { class: name });

/** A plan to zoom into, with its machines and products to pick. It sends "pick" when the pick changes. */
export class Viewer extends EventTarget {
  machines = new MachineLayer();
  /** @type {Map<string, Machine>} */
  named = new Map();
  /** For its owner's own marks. */
  overlay = layer("overlay");
  /** @type {Pick | null} */
  pick = pickIn(location.hash);
  /** @type {Details | null} */
  details = null;
  /** @type {Trace | null} */
  #trace = null;
  #layers = {
    floor: layer("floor"),
    flows: layer("flows"),
    room: layer("room"),
    clearances: layer("clearances"),
    machines: this.machines.group,
    moves: layer("moves"),
    doors: layer("doors"),
    ways: layer("ways"),
    faults: layer("faults"),
  };
  #lists = {
    product: html("select", { id: "pick-product", autocomplete: "off" }),
    machine: html("select", { id: "pick-machine", autocomplete: "off" }),
  };
  #legend = html("p", { class: "key" });

  /**
   * @param {HTMLElement} host
   * @param {HTMLElement} panel holds what is shown while nothing is picked
   * @param {Floor} floor
   * @param {Scene} scene
   */
  constructor(host, panel, floor, scene) {
    super();
    this.panel = panel;
    this.hint = [...panel.childNodes];
    this.floor = floor;
    this.scene = scene;
    this.paper = new Paper(floor.bounds);
    this.picture = svg("svg", {}, ...Object.values(this.#layers), this.overlay);
    const label = "The plan. Arrow keys pan; plus and minus zoom.";
    this.frame = html("div", { id: "plan", tabindex: 0, role: "application", "aria-label": label }, this.picture);
    this.camera = new Camera(this.frame, this.picture, () => this.#zoomed());
    host.replaceChildren(this.#tools(), this.frame, this.#legend);
    this.#listen();
    this.showFloor(floor);
    this.show(scene);
  }

  /** @param {Floor} floor */
  showFloor(floor) {
    this.floor = floor;
    this.paper = new Paper(floor.bounds);
    this.frame.style.aspectRatio = `${this.paper.width} / ${this.paper.height}`;
    this.camera.frame(this.paper);
    fill(this.#layers.floor, floorShapes(floor, this.paper));
    fill(this.#layers.doors, doorShapes(floor, this.paper));
  }

  /** @param {Scene} scene */
  show(scene) {
    this.scene = scene;
    this.named = new Map(scene.machines.map((machine) => [machine.id, machine]));
    this.machines.show(scene.machines, this.paper);
    this.machines.mark(
      "moved",
      scene.moves.map(({ id }) => id),
    );
    this.machines.mark("added", scene.added);
    this.machines.mark(
      "broken",
      scene.faults.flatMap(({ machines }) => machines),
    );
    fill(this.#layers.flows, flowShapes(this.floor, scene, this.paper));
    fill(this.#layers.room, roomShapes(scene, this.paper));
    fill(this.#layers.moves, moveShapes(scene, this.named, this.paper));
    fill(this.#layers.faults, faultShapes(scene, this.named, this.paper));
    fill(this.#legend, legendEntries(this.floor, scene));
    this.#layers.moves.classList.toggle("many", scene.moves.length > MOST_MOVES);
    this.offer("machine", [...this.named.keys()]);
    this.#markPick();
  }

  /**
   * Null while they are being worked out: the panel then keeps its old figures, greyed.
   * @param {Details | null} details
   */
  explain(details) {
    this.details = details;
    this.panel.classList.toggle("stale", !details);
    if (details)
      this.offer(
        "product",
        details.products.map(({ name }) => name),
      );
    if (details) this.#describePick();
    else this.#follow(null);
  }

  /**
   * @param {Pick["kind"]} kind
   * @param {string[]} names
   */
  offer(kind, names) {
    const list = this.#lists[kind];
    if (list.length === names.length + 1 && names.every((name, index) => list.options[index + 1].value === name))
      return;
    fill(list, [new Option("all", ""), ...names.map((name) => new Option(name, name))]);
    this.#markPick();
  }

  /** @param {Pick | null} pick */
  choose(pick) {
    if (addressOf(pick) === addressOf(this.pick)) return;
    history.pushState(null, "", addressOf(pick));
    this.#take(pick);
  }

  /** The picked machine, if the plan has it. */
  get chosen() {
    return this.pick?.kind === "machine" ? this.named.get(this.pick.name) : undefined;
  }

  /** @param {Event} event */
  machineUnder({ target }) {
    return this.named.get((target instanceof Element && target.closest(".machine")?.getAttribute("data-id")) || "");
  }

  #tools() {
    const zoom = [
      button("−", () => this.camera.zoom(1 / 1.6), { id: "zoom-out", "aria-label": "Zoom out" }),
      button("+", () => this.camera.zoom(1.6), { id: "zoom-in", "aria-label": "Zoom in" }),
      button("Fit", () => this.camera.fit(), { id: "zoom-fit" }),
    ];
    const lists = [
      html("label", {}, "Product ", this.#lists.product),
      html("label", {}, "Machine ", this.#lists.machine),
    ];
    return html("div", { class: "tools" }, ...lists, html("span", { class: "zoom" }, ...zoom));
  }

  #listen() {
    for (const kind of /** @type {const} */ (["product", "machine"])) {
      const list = this.#lists[kind];
      list.addEventListener("change", () => this.choose(list.value ? { kind, name: list.value } : null));
    }
    this.picture.addEventListener("click", (event) => {
      const machine = this.machineUnder(event);
      if (machine && !this.camera.dragged) this.choose({ kind: "machine", name: machine.id });
    });
    addEventListener("keydown", (event) => event.key === "Escape" && !event.defaultPrevented && this.choose(null));
    addEventListener("popstate", () => this.#take(pickIn(location.hash)));
    addEventListener("click", (event) => {
      const link = event.target instanceof Element ? event.target.closest("a[href^='#']") : null;
      const pick = link instanceof HTMLAnchorElement ? pickIn(link.hash) : null;
      if (!pick || event.ctrlKey || event.metaKey || event.shiftKey) return;
      // The history must note the reader's place before the page scrolls to the plan.
      event.preventDefault();
      this.choose(pick);
      this.frame.focus({ preventScroll: true });
      this.bringIntoSight();
    });
  }

  bringIntoSight() {
    this.frame.scrollIntoView({ block: "nearest" });
  }

  /** Shows the beginning of the side panel, when its subject has changed. */
  rewindPanel() {
    this.panel.closest("aside")?.scrollTo(0, 0);
  }

  /** @param {Pick | null} pick */
  #take(pick) {
    this.pick = pick;
    this.#markPick();
    this.#describePick();
    this.rewindPanel();
    if (this.chosen) this.camera.reveal(this.paper.point(this.chosen.at));
    this.dispatchEvent(new Event("pick"));
  }

  #markPick() {
    const { pick, chosen } = this;
    for (const [kind, list] of Object.entries(this.#lists)) list.value = pick?.kind === kind ? pick.name : "";
    this.machines.mark("chosen", chosen ? [chosen.id] : []);
    for (const move of this.#layers.moves.children)
      move.classList.toggle("chosen", move.getAttribute("data-id") === chosen?.id);
    fill(this.#layers.clearances, chosen?.clearance ? [clearanceShape(chosen, this.paper)] : []);
  }

  #describePick() {
    const { pick, details } = this;
    const names =
      pick?.kind === "product"
        ? details?.products.map(({ name }) => name)
        : details?.stops.slice(0, details.machines.length);
    const index = pick && names ? names.indexOf(pick.name) : -1;
    if (!pick || !details || index < 0) {
      this.panel.replaceChildren(...(pick && !details ? [html("h3", {}, pick.name)] : this.hint));
      this.#follow(null);
    } else if (pick.kind === "machine") {
      const faults = this.scene.faults.filter(({ machines }) => machines.includes(pick.name));
      const alerts = faults.map(({ text }) => html("p", { class: "alert" }, ...prose(text)));
      this.panel.replaceChildren(html("h3", {}, pick.name), ...alerts, ...machinePanel(details, index));
      this.#follow(machineTrace(details, index));
    } else {
      this.#describeProduct(details, index);
    }
  }

  /**
   * @param {Details} details
   * @param {number} index
   */
  #describeProduct(details, index) {
    const [product, feeders] = [details.products[index], feedersOf(details, index)];
    const whole = pathTrace(product.paths, feeders.paths);
    const showAlone = (/** @type {Path | null} */ path) => {
      this.#follow(path ? pathTrace([path], []) : whole);
      this.bringIntoSight();
    };
    const which = feeders.complete ? "its components" : `its ${feeders.products} nearest components`;
    const note = `The numbers on the plan are its steps.${feeders.paths.length ? ` Grey lines bring ${which}.` : ""}`;
    const notes = product.paths.length ? [html("p", { class: "note" }, note)] : [];
    this.panel.replaceChildren(html("h3", {}, product.name), ...notes, ...productPanel(details, product, showAlone));
    this.#follow(whole);
  }

  /** @param {Trace | null} trace */
  #follow(trace) {
    this.#trace = trace;
    this.frame.classList.toggle("picking", trace !== null);
    this.machines.mark(
      "visited",
      [...(trace?.stops.keys() ?? [])].map((stop) => this.details?.stops[stop] ?? ""),
    );
    this.#drawWays();
  }

  #zoomed() {
    const largest = this.scene.machines.reduce((most, { size }) => Math.max(most, ...size), 0);
    this.frame.classList.toggle("far", largest * this.paper.scale < LEGIBLE * this.camera.pixel);
    this.#drawWays();
  }

  #drawWays() {
    const { floor, details, named, paper } = this;
    fill(
      this.#layers.ways,
      this.#trace && details ? wayShapes(this.#trace, { floor, details, named, paper, pixel: this.camera.pixel }) : [],
    );
  }
}
