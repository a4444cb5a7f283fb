/** @import { Machine } from "../../export/report/viewer/types" */
/** @import { Editor } from "./editor.js" */
/** @import { Offer } from "./types" */
import { button, byId, fill, html, prose, svg } from "../../export/report/viewer/dom.js";
import { ghost } from "../../export/report/viewer/machines.js";
import { line } from "../../export/report/viewer/panel.js";
import { control, onClick, onSubmit, refresh } from "./controls.js";
import { request } from "./link.js";

/** The buttons and fields for the picked machine, and the marks for pins and for the places on offer. */
export class MachineTools {
  #pins = svg("g");
  #offers = svg("g");
  #x = control("x", HTMLInputElement);
  #y = control("y", HTMLInputElement);
  #partner = control("partner", HTMLSelectElement);
  #cell = control("cell", HTMLSelectElement);
  /** The machine and revision that the fields and offers are for. */
  #subject = "";

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    const { viewer, link } = editor;
    viewer.overlay.append(this.#pins, this.#offers);
    const onChosen = (/** @type {(machine: Machine) => void} */ action) => () => viewer.chosen && action(viewer.chosen);
    onClick(
      "turn",
      onChosen((machine) => editor.turn(machine, -90)),
    );
    onClick(
      "pin",
      onChosen((machine) => editor.pin(machine)),
    );
    onClick(
      "suggest",
      onChosen((machine) => this.#suggest(machine)),
    );
    onSubmit(
      "position",
      onChosen((machine) =>
        editor.move(machine, { at: [this.#x.valueAsNumber, this.#y.valueAsNumber], facing: machine.facing }),
      ),
    );
    onSubmit(
      "exchanging",
      onChosen((machine) => editor.exchange(machine, this.#partner.value)),
    );
    this.#cell.addEventListener(
      "change",
      onChosen(({ id }) => link.send("cell", { machine: id, cell: this.#cell.value })),
    );
  }

  show() {
    const { viewer, link, setting, isOpen } = this.editor;
    const [machine, pins] = [viewer.chosen, link.view?.draft?.pins ?? []];
    fill(this.#pins, [...this.#pinShapes(setting.fixed, "pin fixed"), ...this.#pinShapes(pins, "pin")]);
    byId("machine").hidden = !machine;
    document.body.classList.toggle("editing", Boolean(machine));
    const subject = JSON.stringify([machine?.id, machine?.at, link.view?.revision]);
    if (subject !== this.#subject) this.#offer([]);
    if (machine) {
      byId("machine-name").textContent = machine.id;
      byId("machine-fixed").hidden = !setting.fixed.includes(machine.id);
      control("machine-tools", HTMLFieldSetElement).disabled = !isOpen || setting.fixed.includes(machine.id);
      byId("pin").textContent = pins.includes(machine.id) ? "Unpin" : "Pin";
      if (subject !== this.#subject) this.#fillFields(machine);
    }
    this.#subject = subject;
  }

  /** @param {Machine} machine */
  #fillFields({ at, cell }) {
    const { named, floor } = this.editor.viewer;
    const [names, cells] = [[...named.keys()], floor.cells.map(({ name }) => name)];
    [this.#x.value, this.#y.value] = at.map((value) => String(Number(value.toFixed(6))));
    refresh("partner", names, () => [new Option("with…", ""), ...names.map((name) => new Option(name, name))]);
    refresh("cell", cells, () => cells.map((name) => new Option(name, name)));
    this.#cell.value = cell ?? "";
    byId("cell-field").hidden = cell === null || cells.length < 2;
  }

  /**
   * @param {string[]} ids
   * @param {string} kind
   */
  #pinShapes(ids, kind) {
    const { named, paper } = this.editor.viewer;
    return ids
      .flatMap((id) => named.get(id) ?? [])
      .map((machine) => {
        const scale = Math.min(0.022 * Math.min(...machine.size) * paper.scale, 1.2);
        const transform = `translate(${paper.corner(machine).join(" ")}) scale(${scale})`;
        return svg("g", { class: kind, transform }, svg("path", { d: "M0 0l11 11" }), svg("circle", { r: 7.5 }));
      });
  }

  /** @param {Machine} machine */
  async #suggest(machine) {
    const subject = this.#subject;
    byId("places").replaceChildren(html("p", { class: "note" }, "Trying places…"));
    /** @type {{ places?: Offer[], refused?: string }} */
    const answer = await request("places", { machine: machine.id }).catch(() => ({
      refused: "The server does not answer.",
    }));
    if (subject !== this.#subject) return;
    this.#offer(answer.places ?? []);
    const none = answer.refused ?? "No other place was found where it breaks no rule.";
    byId("places").prepend(
      html("p", { class: "note" }, ...prose(answer.places?.length ? "Each with its change in travel:" : none)),
    );
  }

  /** @param {Offer[]} offers */
  #offer(offers) {
    const { editor } = this;
    const { chosen: machine, paper, frame } = editor.viewer;
    const [rows, shapes] = [byId("places"), this.#offers];
    rows.replaceChildren();
    shapes.replaceChildren();
    if (!machine) return;
    for (const [index, offer] of offers.entries()) {
      const take = () => {
        frame.focus();
        if (offer.partner) editor.exchange(machine, offer.partner);
        else editor.move(machine, offer);
      };
      rows.append(line(button(`${index + 1}. ${offer.text}`, take, { class: "path" }), offer.change));
      const transform = `translate(${paper.point(offer.at).join(" ")}) scale(${1.1 * editor.viewer.camera.pixel})`;
      const sign = svg(
        "g",
        { class: "stop offer", transform },
        svg("circle", { r: 10 }),
        svg("text", {}, String(index + 1)),
      );
      shapes.append(ghost(machine.size, offer, paper, "offered"), sign);
    }
  }
}
