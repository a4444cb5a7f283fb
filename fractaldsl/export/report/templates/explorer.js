"use strict";
// Users' names reach the page through textContent only, never as markup.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("plan-data").textContent);
  const frame = byId("plan"), svg = frame.querySelector("svg"), panel = byId("picked");
  const productPick = byId("pick-product"), machinePick = byId("pick-machine");
  const hint = panel.firstElementChild;
  const LISTED = 8;

  // Zoom and pan
  const whole = svg.getAttribute("viewBox").split(/[ ,]+/).map(Number);
  let view = whole;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  function look(x, y, width) {
    const height = width * whole[3] / whole[2];
    view = [clamp(x, whole[0], whole[0] + whole[2] - width), clamp(y, whole[1], whole[1] + whole[3] - height), width, height];
    svg.setAttribute("viewBox", view.join(" "));
    svg.style.touchAction = width < whole[2] ? "none" : "";
  }
  function zoom(factor, about = { x: view[0] + view[2] / 2, y: view[1] + view[3] / 2 }) {
    const width = clamp(view[2] / factor, whole[2] / 100, whole[2]), ratio = width / view[2];
    look(about.x - (about.x - view[0]) * ratio, about.y - (about.y - view[1]) * ratio, width);
    drawWays();
  }
  const under = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());

  byId("zoom-in").onclick = () => zoom(1.6);
  byId("zoom-out").onclick = () => zoom(1 / 1.6);
  byId("zoom-fit").onclick = () => zoom(1e-3);
  svg.ondblclick = (event) => zoom(2, under(event));
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 150), under(event));
  }, { passive: false });

  let grip = null, dragged = false;
  svg.onpointerdown = (event) => { grip = { at: under(event), x: event.clientX, y: event.clientY }; dragged = false; };
  addEventListener("pointerup", () => { grip = null; });
  addEventListener("pointercancel", () => { grip = null; });
  addEventListener("pointermove", (event) => {
    if (!grip || (!dragged && Math.hypot(event.clientX - grip.x, event.clientY - grip.y) < 4)) return;
    dragged = true;
    const at = under(event);
    look(view[0] + grip.at.x - at.x, view[1] + grip.at.y - at.y, view[2]);
  });

  // Ways on the floor
  const floor = new DOMMatrix(svg.dataset.floorMatrix.split(" ").map(Number));
  const onPlan = (x, y) => [floor.a * x + floor.c * y + floor.e, floor.b * x + floor.d * y + floor.f];
  const cornersOf = new Map(data.flows.map(([from, to, , corners]) => [`${from} ${to}`, corners]));
  const stopNamed = new Map(data.stops.map((name, stop) => [name, stop]));
  const shapes = [...svg.querySelectorAll(".machine")];
  let shown = new Map();

  function shape(tag, attributes) {
    const made = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  }
  const ways = shape("g", { class: "ways" });
  shapes[0].parentNode.before(ways);

  function arrow(points, size) {
    const length = (index) => Math.hypot(points[index + 1][0] - points[index][0], points[index + 1][1] - points[index][1]);
    let longest = 0;
    for (let index = 1; index < points.length - 1; index++) if (length(index) > length(longest)) longest = index;
    const [[x0, y0], [x1, y1]] = points.slice(longest);
    const place = `translate(${x0 + (x1 - x0) * 0.5} ${y0 + (y1 - y0) * 0.5})`;
    const turn = `rotate(${Math.atan2(y1 - y0, x1 - x0) * 180 / Math.PI})`;
    return shape("polygon", { points: "1,0 -0.7,0.75 -0.7,-0.75", transform: `${place} ${turn} scale(${size})` });
  }
  function drawWays() {
    const pixel = 1 / svg.getScreenCTM().a, most = Math.max(0, ...shown.values());
    const lines = [], arrows = [];
    for (const [leg, amount] of shown) {
      const corners = cornersOf.get(leg) || [], points = [];
      for (let at = 0; at < corners.length; at += 2) points.push(onPlan(corners[at], corners[at + 1]));
      if (points.length < 2) continue;
      const width = 1.2 + (shown.size > 60 ? 2 : 4) * amount / (most || 1);
      lines.push(shape("path", { d: `M${points.join("L")}`, "stroke-width": width * pixel }));
      arrows.push(arrow(points, (width + 2.5) * pixel));
    }
    ways.replaceChildren(...lines, ...arrows);
  }

  // Picks
  function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
  }
  const figure = (value) => value.toLocaleString("en-US", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
  const line = ([label, value]) => element("div", "line", element("span", "", label), element("span", "", value));

  function list(title, entries, unit = "") {
    const largest = [...entries].sort((a, b) => b[1] - a[1]).slice(0, LISTED);
    const more = entries.length > LISTED ? [element("p", "note", `and ${entries.length - LISTED} more`)] : [];
    return entries.length ? [element("h4", "", title), ...largest.map(([name, value]) => line([name, figure(value) + unit])), ...more] : [];
  }
  function show(legs, visited, chosen, content) {
    shown = legs;
    frame.classList.toggle("picking", content.length > 0);
    for (const machine of shapes) {
      const stop = stopNamed.get(machine.dataset.id);
      machine.classList.toggle("visited", visited.has(stop));
      machine.classList.toggle("chosen", stop === chosen);
    }
    panel.replaceChildren(...(content.length ? content : [hint]));
    drawWays();
  }
  function showNothing() {
    productPick.value = machinePick.value = "";
    show(new Map(), new Set(), null, []);
  }
  function showProduct(index) {
    const product = data.products[index], legs = new Map();
    for (const [quantity, stops] of product.paths) {
      stops.slice(1).forEach((stop, at) => legs.set(`${stops[at]} ${stop}`, (legs.get(`${stops[at]} ${stop}`) || 0) + quantity));
    }
    const paths = product.paths.map(([quantity, stops]) => [stops.map((stop) => data.stops[stop]).join(" → "), quantity]);
    machinePick.value = "";
    show(legs, new Set(product.paths.flatMap(([, stops]) => stops)), null,
      [element("h3", "", product.name), ...product.facts.map(line), ...list("Paths, in units", paths)]);
  }
  function showMachine(stop) {
    const machine = data.machines[stop], flows = data.flows.filter(([from, to]) => from === stop || to === stop);
    const content = [element("h3", "", data.stops[stop]), ...machine.facts.map(line)];
    if (machine.use !== null) {
      const bar = element("b", "");
      bar.style.width = `${Math.min(machine.use, 1) * 100}%`;
      content.push(element("div", machine.use > 1 ? "share over" : "share", element("i", "", bar)));
    }
    content.push(
      ...list("Largest loads", data.hours[stop].map(([product, hours]) => [data.products[product].name, hours]), " h"),
      ...list("Trips from", flows.filter(([, to]) => to === stop).map(([from, , trips]) => [data.stops[from], trips])),
      ...list("Trips to", flows.filter(([from]) => from === stop).map(([, to, trips]) => [data.stops[to], trips])));
    productPick.value = "";
    machinePick.value = stop;
    show(new Map(flows.map(([from, to, trips]) => [`${from} ${to}`, trips])),
      new Set([stop, ...flows.flatMap(([from, to]) => [from, to])]), stop, content);
  }

  data.products.forEach((product, index) => productPick.append(new Option(product.name, index)));
  data.machines.forEach((_, stop) => machinePick.append(new Option(data.stops[stop], stop)));
  productPick.onchange = () => (productPick.value ? showProduct(Number(productPick.value)) : showNothing());
  machinePick.onchange = () => (machinePick.value ? showMachine(Number(machinePick.value)) : showNothing());
  svg.onclick = (event) => {
    const machine = event.target.closest(".machine");
    if (machine && !dragged) showMachine(stopNamed.get(machine.dataset.id));
  };
  addEventListener("keydown", (event) => { if (event.key === "Escape") showNothing(); });
})();
