"use strict";
// Zooming and searching in a network that is drawn already.
for (const figure of document.querySelectorAll(".network")) {
  const svg = figure.querySelector(":scope > svg");
  const box = svg.viewBox.baseVal;
  const whole = { x: box.x, y: box.y, width: box.width, height: box.height };
  const nodes = [...svg.querySelectorAll(".node")];
  const tools = document.createElement("div");
  const told = document.createElement("output");
  tools.className = "tools";
  figure.prepend(tools);
  svg.after(told);
  const add = (tag, properties) => tools.appendChild(Object.assign(document.createElement(tag), properties));
  const about = (node) => node.querySelector("title").textContent;
  const place = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const fit = () => Object.assign(box, whole);
  const zoom = (factor, { x, y } = { x: box.x + box.width / 2, y: box.y + box.height / 2 }) => {
    const kept = Math.min(Math.max(box.width / factor, 100), 2 * whole.width) / box.width;
    const [width, height] = [box.width * kept, box.height * kept];
    Object.assign(box, { x: x - (x - box.x) * kept, y: y - (y - box.y) * kept, width, height });
  };

  let [found, next] = [[], 0];
  const search = add("input", { type: "search", placeholder: "Name or metadata", ariaLabel: "Search the network" });
  search.oninput = () => {
    const wanted = search.value.trim().toLowerCase();
    for (const node of found) node.classList.remove("found");
    [found, next] = [nodes.filter((node) => wanted && about(node).toLowerCase().includes(wanted)), 0];
    for (const node of found) node.classList.add("found");
    told.textContent = wanted && `${found.length} found`;
  };
  search.onkeydown = (event) => {
    if (event.key !== "Enter" || !found.length) return;
    const node = found[next++ % found.length];
    const { cx, cy } = node.querySelector("circle");
    zoom(Math.max(1, 1.2 / svg.getScreenCTM().a));
    Object.assign(box, { x: cx.baseVal.value - box.width / 2, y: cy.baseVal.value - box.height / 2 });
    told.textContent = about(node);
  };
  add("button", { textContent: "+", ariaLabel: "Zoom in", onclick: () => zoom(1.6) });
  add("button", { textContent: "\u2212", ariaLabel: "Zoom out", onclick: () => zoom(1 / 1.6) });
  add("button", { textContent: "Fit", onclick: fit });
  add("span", { className: "note", textContent: "Ctrl and scroll to zoom, drag to move, and click a node for its samples." });

  let held = null;
  svg.onpointerdown = (event) => {
    held = place(event);
    const node = event.target.closest(".node");
    if (node) told.textContent = about(node);
  };
  svg.onpointermove = (event) => {
    if (!held || !event.buttons) return;
    const { x, y } = place(event);
    Object.assign(box, { x: box.x + held.x - x, y: box.y + held.y - y });
  };
  svg.onpointerup = svg.onpointerleave = () => (held = null);
  svg.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, place(event));
  };
  addEventListener("beforeprint", fit);
}
