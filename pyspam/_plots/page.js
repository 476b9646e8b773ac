// The controls, the side panel and saving.
const byId = (id) => document.getElementById(id);
const view = byId("view");
const FITTED = { zoom: 1, wide: 1, x: 0, y: 0 };
const MAX_FOUND = 100;
const MAX_NAME_WIDTH = 900;
// A saved figure grows to name every leaf, up to this many.
const MAX_NAMED = 1000;
const state = { ...FITTED, layout: data.layout, colour: data.colourBy, heat: true, found: new Set(), chosen: -1 };
let plan;
let waiting = 0;

function setLabels(label) {
  state.label = label;
  state.names = namesFor(state);
  state.room = Math.min(BOLD * greatest(state.names.map(widthOf)), MAX_NAME_WIDTH);
}

const viewSize = () => [Math.max(view.clientWidth, 200), Math.max(view.clientHeight, 200)];

function render() {
  cancelAnimationFrame(waiting);
  waiting = 0;
  view.replaceChildren();
  plan = draw(view, state, ...viewSize());
  const hidden = state.label !== -2 && plan.named.length < plan.leaves.length;
  const note = hidden ? ` There is room to name ${figure(plan.named.length)}; zoom in for the others.` : "";
  byId("status").textContent = `${figure(count)} sample${count === 1 ? "" : "s"}.${note}`;
}

function renderSoon() {
  waiting ||= requestAnimationFrame(render);
}

function refresh() {
  const key = byId("key");
  key.replaceChildren();
  const [width, height] = drawKey(key, state);
  key.setAttribute("width", width);
  key.setAttribute("height", height);
  for (const id of ["wider", "narrower", "heat"]) byId(id).disabled = state.layout !== "rectangular";
  render();
}

// Keeps the point (x, y) where it is. A rectangular tree zooms either its rows or its lengths.
function zoom(factor, [x, y] = plan.centre, lengths = false) {
  const flat = state.layout === "rectangular";
  const which = flat && lengths ? "wide" : "zoom";
  const most = which === "wide" ? 1e6 : flat ? Math.max(1, count / 4) : 1e4;
  factor = clamp(state[which] * factor, flat ? 1 : 0.5, most) / state[which];
  state[which] *= factor;
  if (!flat || lengths) state.x += (x - plan.centre[0] - state.x) * (1 - factor);
  if (!flat || !lengths) state.y += (y - plan.centre[1] - state.y) * (1 - factor);
  renderSoon();
}

function element(parent, tag, words = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = words;
  return child;
}

function link(parent, leaf) {
  element(parent, "button", labels[tips[leaf]]).onclick = () => visit(leaf);
}

function choose(leaf) {
  state.chosen = leaf;
  const panel = byId("sample");
  panel.replaceChildren();
  if (leaf >= 0) {
    element(panel, "h2", labels[tips[leaf]]);
    const facts = element(panel, "table");
    const rows = data.columns.map((column) => [column.name, kindOf(column, leaf)?.[0] ?? ""]);
    if (data.weights) rows.push(["reads on its edge", figure(data.weights[tips[leaf]])]);
    for (const cells of rows) {
      const line = element(facts, "tr");
      for (const words of cells) element(line, "td", words);
    }
    const unit = data.nearest || measured ? data.unit : "edges";
    element(panel, "h3", `Nearest ${data.nearest ? "by distance" : "along the tree"}${unit && ` (${unit})`}`);
    const table = element(panel, "table");
    const nearest = nearestTo(leaf);
    for (const [other, distance] of nearest) {
      const line = element(table, "tr");
      link(element(line, "td"), other);
      element(line, "td", figure(distance));
    }
    if (!nearest.length) element(panel, "p", "It has no distance to any other sample.");
  }
  render();
}

// Chooses a leaf, and brings it into view among names that can be read.
function visit(leaf) {
  if (plan.step < 14 || !plan.leaves.includes(leaf)) {
    state.zoom *= Math.max(1, 15 / plan.step);
    render();
    const node = tips[leaf];
    const [x, y] = state.layout === "circular" ? plan.name(node) : [plan.x[node], plan.y[node]];
    state.x += plan.centre[0] - x;
    state.y += plan.centre[1] - y;
  }
  choose(leaf);
}

// Whole names come first, then parts of names, then metadata.
function search() {
  const wanted = byId("search").value.trim().toLowerCase();
  const holds = (words) => words.toLowerCase().includes(wanted);
  const leaves = wanted ? [...tips.keys()] : [];
  state.found = new Set([
    ...leaves.filter((leaf) => labels[tips[leaf]].toLowerCase() === wanted),
    ...leaves.filter((leaf) => holds(labels[tips[leaf]])),
    ...leaves.filter((leaf) => data.columns.some((column) => holds(kindOf(column, leaf)?.[0] ?? ""))),
  ]);
  const panel = byId("found");
  panel.replaceChildren();
  if (wanted) {
    const total = state.found.size;
    element(panel, "h3", `${figure(total)} found${total > MAX_FOUND ? `, of which ${MAX_FOUND} are listed` : ""}`);
    const list = element(panel, "div");
    for (const leaf of [...state.found].slice(0, MAX_FOUND)) link(list, leaf);
  }
  render();
}

// The leaf whose tip or name is at a point, or -1.
function leafAt(x, y) {
  const named = new Set(plan.named);
  let [best, least] = [-1, 12];
  for (const leaf of plan.leaves) {
    const node = tips[leaf];
    const [u, v, angle] = plan.name(node);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const along = clamp((x - u) * cos + (y - v) * sin, -16, named.has(leaf) ? widthOf(plan.names[leaf]) : -8);
    const fromName = Math.hypot(x - u - along * cos, y - v - along * sin);
    const away = Math.min(Math.hypot(x - plan.x[node], y - plan.y[node]), fromName);
    if (away < least) [best, least] = [leaf, away];
  }
  return best;
}

// The whole tree without the marks of searching and choosing, at a size that suits it.
function wholeFigure() {
  const whole = { ...state, ...FITTED, found: new Set(), chosen: -1 };
  if (count > MAX_NAMED) Object.assign(whole, { names: tips.map(() => ""), room: 0 });
  const rows = whole.room ? count : 0;
  if (state.layout !== "rectangular") {
    const ring = state.layout === "circular" ? (rows * 12.5) / SWEEP : Math.min(rows, 200) * 4;
    const side = Math.max(2 * (Math.max(ring, count > 30 ? 300 : 150) + whole.room + 32), 5 * whole.room + 10);
    return [whole, side, side + FOOT];
  }
  const heat = hasHeat(state);
  const tall = rows ? rows * (heat && count <= 20 ? 40 : count <= 20 ? 24 : 13) : Math.min(count * 13, 900);
  const width = Math.max((heat ? Math.max(tall / 0.62, 500) : 520) + whole.room + 60, whole.room / 0.35);
  return [whole, width, Math.max(tall + MARGIN + FOOT + heat * whole.room, heat * 4 * whole.room)];
}

function save(shown, width, height) {
  const svg = shape(null, "svg");
  svg.setAttributeNS("http://www.w3.org/XML/1998/namespace", "xml:space", "preserve");
  shape(svg, "rect", { width: "100%", height: "100%", fill: "#ffffff" });
  const grown = shown === state ? 1 : Math.max(1, width / 1000);
  draw(svg, shown, width, height, grown);
  const key = shape(svg, "g", { transform: `translate(${point(width + MARGIN * (grown - 1), MARGIN)}) scale(${round(grown)})` });
  const [wide, tall] = drawKey(key, shown).map((room) => room * grown);
  [width, height] = [width + wide + MARGIN * grown, Math.max(height, tall + 2 * MARGIN)].map(Math.ceil);
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) {
    svg.setAttribute(name, value);
  }
  const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(svg)}\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: "tree.svg" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function pointer(event) {
  const box = view.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

let drag = null;
view.onpointerdown = (event) => {
  if (event.button) return;
  drag = { last: pointer(event), moved: false };
  view.setPointerCapture(event.pointerId);
};
view.onpointermove = (event) => {
  if (!drag) return;
  const [x, y] = pointer(event);
  if (!drag.moved && Math.hypot(x - drag.last[0], y - drag.last[1]) < 4) return;
  state.x += x - drag.last[0];
  state.y += y - drag.last[1];
  drag = { last: [x, y], moved: true };
  renderSoon();
};
view.onpointerup = (event) => {
  if (drag && !drag.moved) choose(leafAt(...pointer(event)));
  drag = null;
};
view.onpointercancel = () => (drag = null);
view.onwheel = (event) => {
  event.preventDefault();
  const turned = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
  zoom(Math.exp(-clamp(turned, -300, 300) / 350), pointer(event), event.shiftKey);
};

// Stretches the lengths about the chosen sample, or else a typical one, and keeps that in view.
const typical = [...tips].sort((a, b) => depth[a] - depth[b])[count >> 1];
function stretch(factor) {
  const x = plan.x[tips[state.chosen] ?? typical];
  zoom(factor, [x, 0], true);
  state.x += 1.3 * plan.centre[0] - x;
  render();
}

byId("in").onclick = () => zoom(1.6);
byId("out").onclick = () => zoom(1 / 1.6);
byId("wider").onclick = () => stretch(3);
byId("narrower").onclick = () => stretch(1 / 3);
byId("fit").onclick = () => {
  Object.assign(state, FITTED);
  render();
};
byId("save").onclick = () => save(...wholeFigure());
byId("save-view").onclick = () => save(state, ...viewSize());
byId("search").oninput = search;
byId("search").onkeydown = (event) => {
  const found = [...state.found];
  if (event.key === "Enter" && found.length) visit(found[(found.indexOf(state.chosen) + 1) % found.length]);
};

for (const id of ["colour", "label"]) {
  data.columns.forEach((column, index) => (element(byId(id), "option", column.name).value = index));
}
setLabels(data.labelBy);
const changes = {
  colour: ({ value }) => (state.colour = +value),
  label: ({ value }) => setLabels(+value),
  layout: ({ value }) => Object.assign(state, FITTED, { layout: value }),
  heat: ({ checked }) => Object.assign(state, FITTED, { heat: checked }),
};
for (const [id, change] of Object.entries(changes)) {
  byId(id)[id === "heat" ? "checked" : "value"] = state[id];
  byId(id).onchange = () => {
    change(byId(id));
    refresh();
  };
}
byId("heat-choice").hidden = !data.heat;
refresh();
new ResizeObserver(renderSoon).observe(view.parentNode);
