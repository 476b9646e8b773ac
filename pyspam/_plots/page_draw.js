// Draws a state at a size. Zooming moves the points; names, dots and lines keep their size in pixels.
const MARGIN = 16;
const FOOT = 34;
const STRIP = 14;

const hasHeat = (state) => Boolean(data.heat) && state.heat && state.layout === "rectangular";
const point = (x, y) => `${round(x)} ${round(y)}`;
const dot = (x, y, r) => `M${point(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

function namesFor(state) {
  const column = data.columns[state.label];
  return tips.map((node, leaf) => (state.label === -2 ? "" : (column && kindOf(column, leaf)?.[0]) || labels[node]));
}

// A name that is too wide loses its middle, because names tend to differ at their ends.
function shortened(name, room) {
  if (BOLD * widthOf(name) <= room + 0.01) return name;
  const letters = [...name];
  const keep = Math.max(1, Math.floor((letters.length * room) / (BOLD * widthOf(name)) / 2) - 1);
  return [...letters.slice(0, keep), "\u2026", ...letters.slice(-keep)].join("");
}

// Gathers outlines by colour, so that thousands of them take a few elements.
function batch() {
  const paths = new Map();
  return {
    add: (colour, outline) => paths.set(colour, (paths.get(colour) ?? "") + outline),
    draw(parent, paint, attributes) {
      const group = shape(parent, "g", attributes);
      for (const [colour, d] of paths) shape(group, "path", { d, [paint]: colour });
    },
  };
}

// Each layout gives the nodes' places, their edges, where each name starts, and the middle about which it zooms.
function rectangular(state, width, height, room) {
  const heat = hasHeat(state);
  const strip = stripsOf(state).length && 2 + STRIP * stripsOf(state).length;
  room = Math.min(room, 0.35 * width);
  const head = heat ? Math.min(room, 0.25 * height) : 0;
  const top = MARGIN + head;
  const tall = Math.min(height - top - FOOT, count * (heat ? 56 : 32));
  const free = width - 2 * MARGIN - room - strip - 12;
  const side = heat ? Math.min(0.62 * free, Math.max(tall, count * 56)) : 0;
  const right = MARGIN + free - side;
  const centre = [(MARGIN + right) / 2, top + tall / 2];
  const scale = ((right - MARGIN) / deepest) * state.wide;
  const step = (tall / count) * state.zoom;
  const bottom = Math.min(height - FOOT, top + tall * state.zoom);
  state.x = clamp(state.x, ...[-1, 1].map((sign) => (sign * (right - MARGIN) * (state.wide - 1)) / 2));
  const slack = (tall * (state.zoom - 1)) / 2;
  state.y = clamp(state.y, bottom - top - tall - slack, slack);
  const x = depth.map((at) => centre[0] + state.x + (at - deepest / 2) * scale);
  const y = row.map((at) => centre[1] + state.y + (at + 0.5 - count / 2) * step);
  const aligned = heat || step < 12 || state.wide > 1 || stripsOf(state).length > 1;
  const seen = (at) => clamp(at, -10, Math.max(width, height) + 10);
  return {
    x, y, scale, step, centre, aligned, top, bottom, room,
    clip: [MARGIN - 6, top, right + 12 - MARGIN, bottom - top],
    heat: heat && [width - MARGIN - side, side, head],
    shows: (node) => y[node] >= top && y[node] <= bottom,
    edge: (node) => `M${point(seen(x[parents[node]]), seen(y[node]))}H${round(seen(x[node]))}`,
    fork: (node) => `M${point(seen(x[node]), seen(y[children[node][0]]))}V${round(seen(y[children[node].at(-1)]))}`,
    name: (node) => [aligned ? right + 9 + strip : x[node] + 9, y[node], 0],
    band: aligned && ((node, at) => `M${point(right + STRIP * (at + 1), y[node] - step / 2)}v${round(step + 0.2)}`),
  };
}

function circular(state, width, height, room) {
  const half = Math.min(width, height - FOOT) / 2;
  const strip = stripsOf(state).length && 2 + STRIP * stripsOf(state).length;
  const outside = Math.min(room, 0.4 * half);
  const radius = Math.max(half - outside - strip - MARGIN, 10) * state.zoom;
  const centre = [width / 2, (height - FOOT) / 2 + 4];
  const scale = radius / deepest;
  const at = (r, turn) => [centre[0] + state.x + r * Math.cos(turn), centre[1] + state.y + r * Math.sin(turn)];
  const arc = (r, from, to) =>
    `M${point(...at(r, from))}A${point(r, r)} 0 ${+(to - from > Math.PI)} 1 ${point(...at(r, to))}`;
  const angle = row.map(angleOf);
  const [x, y] = [0, 1].map((axis) => depth.map((deep, node) => at(deep * scale, angle[node])[axis]));
  return {
    x, y, scale, centre, step: (SWEEP * radius) / count, aligned: true, room: outside * state.zoom,
    edge: (node) => `M${point(...at(depth[parents[node]] * scale, angle[node]))}L${point(x[node], y[node])}`,
    fork: (node) => arc(depth[node] * scale, angle[children[node][0]], angle[children[node].at(-1)]),
    name: (node) => [...at(radius + 9 + strip, angle[node]), angle[node]],
    band: (node, at) => arc(radius + STRIP * (at + 1), angleOf(row[node] - 0.5), angleOf(row[node] + 0.5) + 0.3 / radius),
  };
}

function unrooted(state, width, height, room) {
  const centre = [width / 2, (height - FOOT) / 2];
  const border = 2 * (MARGIN + (count > 200 ? 0 : Math.min(room, 0.2 * Math.min(width, height))));
  const fit = Math.min((width - border) / spread.width, (height - FOOT - border) / spread.height);
  const scale = (Number.isFinite(fit) ? fit : 1) * state.zoom;
  const x = spread.x.map((at) => centre[0] + state.x + at * scale);
  const y = spread.y.map((at) => centre[1] + state.y + at * scale);
  const angle = [];
  tips.forEach((node, leaf) => (angle[node] = spread.angles[leaf]));
  const beyond = (node, far) => [x[node] + far * Math.cos(angle[node]), y[node] + far * Math.sin(angle[node])];
  const further = Math.max(stripsOf(state).length - 1, 0);
  return {
    x, y, scale: scale / spread.unit, centre, beyond, step: (2 * Math.min(width, height) * state.zoom) / count, crowds: true,
    edge: (node) => `M${point(x[parents[node]], y[parents[node]])}L${point(x[node], y[node])}`,
    fork: () => "",
    name: (node) => [...beyond(node, 8 + 10 * further), angle[node]],
  };
}

// Returns a function that takes the room for a line of text, and says whether it was free.
function floorPlan() {
  const GAP = 11.5;
  const cells = new Map();
  const cell = (x, y) => Math.floor(x / GAP) * 65536 + Math.floor(y / GAP);
  const around = [-65537, -65536, -65535, -1, 0, 1, 65535, 65536, 65537];
  return (x, y, angle, length) => {
    const points = [];
    for (let along = 0; along <= length; along += 6) {
      const [u, v] = [x + along * Math.cos(angle), y + along * Math.sin(angle)];
      const near = ([a, b]) => Math.hypot(a - u, b - v) < GAP;
      if (around.some((shift) => cells.get(cell(u, v) + shift)?.some(near))) return false;
      points.push([u, v]);
    }
    for (const at of points) cells.set(cell(...at), [...(cells.get(cell(...at)) ?? []), at]);
    return true;
  };
}

function drawEdges(parent, plan, grown) {
  const thin = clamp(plan.step / 4, 0.5, 1.2) * Math.sqrt(grown);
  const d = parents.map((up, node) => (up >= 0 ? plan.edge(node) : "") + (children[node].length ? plan.fork(node) : ""));
  const line = { fill: "none", "stroke-linecap": "round" };
  shape(parent, "path", { ...line, d: d.join(""), stroke: readScale ? "#888888" : "#333333", "stroke-width": thin });
  if (!readScale) return;
  const loaded = batch();
  const used = [...parents.keys()].filter((node) => data.weights[node] > 0 && parents[node] >= 0);
  for (const node of used.sort((a, b) => data.weights[a] - data.weights[b])) {
    loaded.add(readScale.colours[readScale.levels[node]], plan.edge(node));
  }
  loaded.draw(parent, "stroke", { ...line, "stroke-width": clamp(plan.step, 2.5, 4) * Math.sqrt(grown), class: "reads" });
}

// The columns are the rows that are in view, so zooming enlarges a block on the diagonal.
function drawHeat(parent, plan, leaves, names) {
  const [left, side, head] = plan.heat;
  const wide = side / leaves.length;
  const cells = batch();
  const levelOf = (a, b) => heatScale.levels[Math.max(a, b)][Math.min(a, b)];
  const colourOf = (a, b) => (between(a, b) === null ? MISSING : heatScale.colours[levelOf(a, b)]);
  for (const a of leaves) {
    const [top, bottom] = [-0.5, 0.5].map((half) => round(plan.y[tips[a]] + half * plan.step));
    const colours = leaves.map((b) => colourOf(a, b));
    for (let from = 0, to = 1; from < leaves.length; to++) {
      if (colours[to] === colours[from]) continue;
      const start = round(left + from * wide);
      cells.add(colours[from], `M${start} ${top}H${round(left + to * wide)}V${bottom}H${start}z`);
      from = to;
    }
  }
  cells.draw(parent, "fill", { "shape-rendering": "crispEdges", class: "heat" });
  const words = shape(parent, "g", { "font-size": 10, "text-anchor": "middle", class: "cells" });
  if (wide >= 18 && plan.step >= 12) {
    const pairs = leaves.flatMap((a) => leaves.map((b, at) => [a, at, between(a, b)]));
    const known = pairs.filter((pair) => pair[2] !== null);
    const text = (value) => figure(value, Math.abs(value) < 1 ? 2 : 3);
    for (const [a, at, value] of known.every((pair) => widthOf(text(pair[2])) / 1.2 < wide - 2) ? known : []) {
      const fill = levelOf(a, leaves[at]) > 0.45 * heatScale.colours.length ? "#ffffff" : "#000000";
      write(words, text(value), left + (at + 0.5) * wide, plan.y[tips[a]] + 3.5, { fill });
    }
  }
  leaves.forEach((leaf, at) => {
    if (at % Math.ceil(12 / wide)) return;
    const where = point(left + (at + 0.5) * wide + 4, Math.min(plan.top, plan.y[tips[leaves[0]]] - plan.step / 2) - 5);
    write(parent, shortened(names[leaf], head), 0, 0, { transform: `translate(${where}) rotate(-90)` });
  });
}

function drawScaleBar(parent, scale, width, y, grown) {
  const most = Math.min(160 * grown, width / 4) / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * ([5, 2].find((times) => times * power <= most) ?? 1);
  const bar = shape(parent, "g", { class: "scale", "font-size": 12 * grown });
  shape(bar, "path", { d: `M${MARGIN} ${round(y)}h${round(length * scale)}`, stroke: INK, "stroke-width": 1.5 * grown });
  const unit = length === 1 && data.unit === "SNPs" ? "SNP" : data.unit;
  write(bar, `${figure(length)} ${unit}`.trim(), MARGIN + length * scale + 6, y + 4);
}

// Returns the layout, with the leaves in view and those that there was room to name.
// A large figure will be printed small, so its lines and its scale bar are `grown`.
function draw(parent, state, width, height, grown = 1) {
  const { found, chosen } = state;
  const plan = { rectangular, circular, unrooted }[state.layout](state, width, height, state.room);
  const { x, y } = plan;
  const names = state.names.map((name) => shortened(name, plan.room ?? state.room));
  const all = shape(parent, "g", { "font-family": FONT, "font-size": 12, fill: INK });
  const [left, top, wide, tall] = plan.clip ?? [0, 0, width, height - FOOT + 8];
  shape(shape(all, "clipPath", { id: "frame" }), "rect", { x: left, y: top, width: wide, height: tall });
  const tree = shape(all, "g", { "clip-path": "url(#frame)" });
  const beside = plan.clip ? all : tree;
  const inside = (u, v) => u >= left && u <= left + wide && v >= top && v <= top + tall;
  const shows = plan.shows ?? ((node) => inside(x[node], y[node]) || inside(...plan.name(node)));
  const leaves = [...tips.keys()].filter((leaf) => shows(tips[leaf]));
  const guides = shape(tree, "path", { fill: "none", stroke: "#dddddd", "stroke-width": 0.6 });
  drawEdges(tree, plan, grown);

  const strips = stripsOf(state);
  const [column] = strips;
  const [dots, bands, marks] = [batch(), batch(), batch()];
  const radius = round(clamp(plan.step / 2.6, plan.band ? 1.2 : 2, 4.5));
  const marked = (leaf) => leaf === chosen || found.has(leaf);
  for (const leaf of leaves) {
    const [node, colour] = [tips[leaf], column && kindOf(column, leaf)?.[1]];
    if (colour && (!plan.band || (plan.step > 1.5 && !readScale))) dots.add(colour, dot(x[node], y[node], radius));
    strips.forEach((strip, at) => {
      const shade = kindOf(strip, leaf)?.[1];
      if (shade && plan.band) bands.add(shade, plan.band(node, at));
      else if (shade && at) dots.add(shade, dot(...plan.beyond(node, (2 * radius + 1) * at), radius));
    });
    if (marked(leaf)) marks.add(leaf === chosen ? "#000000" : "#0b5cad", dot(x[node], y[node], radius + 3));
  }
  dots.draw(tree, "fill", { class: "dots" });
  bands.draw(beside, "stroke", { fill: "none", "stroke-width": 11, class: "bands" });

  const take = floorPlan();
  const named = [];
  const words = shape(beside, "g", { class: "names" });
  const crowded = plan.crowds && leaves.length > 200;
  const first = [...leaves.filter((leaf) => leaf === chosen), ...leaves.filter((leaf) => found.has(leaf))];
  // Where names lie among the branches, none may hide a tip.
  const hides = (u, v, angle, length) =>
    leaves.some((leaf) => {
      const [across, down] = [x[tips[leaf]] - u, y[tips[leaf]] - v];
      const along = across * Math.cos(angle) + down * Math.sin(angle);
      return along > -2 && along < length && Math.abs(down * Math.cos(angle) - across * Math.sin(angle)) < 8;
    });
  let leaders = "";
  for (const leaf of new Set([...first, ...(crowded ? [] : leaves)])) {
    const node = tips[leaf];
    const [u, v, angle] = plan.name(node);
    if (plan.crowds && !marked(leaf) && hides(u, v, angle, widthOf(names[leaf]))) continue;
    if (!names[leaf] || !take(u, v, angle, widthOf(names[leaf]))) continue;
    named.push(leaf);
    const style = marked(leaf) ? { "font-weight": "bold", fill: leaf === chosen ? "#000000" : "#0b5cad" } : {};
    if (angle) {
      const flipped = Math.cos(angle) < 0;
      const transform = `translate(${point(u, v)}) rotate(${round((angle * 360) / TURN + 180 * flipped)})`;
      write(words, names[leaf], 0, 4, { ...style, transform, "text-anchor": flipped ? "end" : "start" });
    } else write(words, names[leaf], u, v + 4, style);
    const end = point(u - 3 * Math.cos(angle), v - 3 * Math.sin(angle));
    if (plan.aligned) leaders += `M${point(x[node], y[node])}L${end}`;
  }
  guides.setAttribute("d", leaders);

  const doubts = shape(tree, "g", { class: "weak", fill: WEAK, "font-size": 10 });
  const ring = round(clamp(plan.step / 3, 1.2, 3));
  const doubted = weak.filter((node) => inside(x[node], y[node]));
  const d = doubted.map((node) => dot(x[node], y[node], ring)).join("");
  shape(doubts, "path", { d, fill: "#ffffff", stroke: WEAK, "stroke-width": ring / 2.2 });
  for (const node of plan.step >= 12 ? doubted : []) {
    const long = widthOf(labels[node]) / 1.2;
    const places = [[-4 - long, -7], [6, 0], [-4 - long, 7]].map(([u, v]) => [x[node] + u, y[node] + v]);
    const free = places.find(([u, v]) => u >= left && take(u, v, 0, long - 6));
    if (free) write(doubts, labels[node], free[0], free[1] + 3.5);
  }
  marks.draw(tree, "stroke", { fill: "none", "stroke-width": 1.6, class: "marks" });
  if (plan.heat && leaves.length) drawHeat(all, plan, leaves, state.names);
  if (measured) drawScaleBar(all, plan.scale, width, (plan.bottom ?? height - FOOT) + 20, grown);
  return { ...plan, leaves, named, names };
}
