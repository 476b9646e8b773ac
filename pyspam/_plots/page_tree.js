// The tree and its layouts. Nodes come in post-order, so no walk recurses, however deep the tree is.
const data = JSON.parse(document.getElementById("data").textContent);
const { labels, parents } = data;
const size = labels.length;
const children = labels.map(() => []);
parents.forEach((parent, node) => parent >= 0 && children[parent].push(node));
// A "leaf" is an index into this list of nodes.
const tips = [...labels.keys()].filter((node) => !children[node].length);
const count = tips.length;
const greatest = (values, least = 0) => values.reduce((a, b) => Math.max(a, b), least);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const measured = data.lengths.some((length, node) => length && parents[node] >= 0);
const lengthOf = (node) => (measured ? (data.lengths[node] ?? 0) : 1);
const depth = new Float64Array(size);
const row = new Float64Array(size);
const below = new Float64Array(size);
tips.forEach((node, leaf) => {
  row[node] = leaf;
  below[node] = 1;
});
children.forEach((nodes, node) => {
  if (nodes.length) row[node] = (row[nodes[0]] + row[nodes.at(-1)]) / 2;
  for (const child of nodes) below[node] += below[child];
});
for (let node = size - 2; node >= 0; node--) depth[node] = depth[parents[node]] + Math.max(lengthOf(node), 0);
const deepest = greatest(depth) || 1;

const TURN = 2 * Math.PI;
const SWEEP = 0.97 * TURN;
const angleOf = (at) => -TURN / 4 + (SWEEP * (at + 0.5)) / count;

// The equal-angle layout: each clade has a wedge in proportion to its leaves.
const spread = (() => {
  const [x, y, start, angle] = [0, 0, 0, 0].map(() => new Float64Array(size));
  for (let node = size - 1; node >= 0; node--) {
    let from = start[node];
    for (const child of children[node]) {
      const wedge = (TURN * below[child]) / count;
      start[child] = from;
      angle[child] = from + wedge / 2;
      from += wedge;
      x[child] = x[node] + (depth[child] - depth[node]) * Math.cos(angle[child]);
      y[child] = y[node] + (depth[child] - depth[node]) * Math.sin(angle[child]);
    }
  }
  // It is turned to lie as flat as it can, as screens do.
  const turned = Array.from({ length: 12 }, (_, step) => {
    const turn = (step * TURN) / 24;
    const u = x.map((at, node) => at * Math.cos(turn) - y[node] * Math.sin(turn));
    const v = x.map((at, node) => at * Math.sin(turn) + y[node] * Math.cos(turn));
    const [left, top] = [u, v].map((values) => -greatest(values.map((value) => -value)));
    const [width, height] = [greatest(u) - left, greatest(v) - top];
    const [across, down] = [u.map((at) => at - left - width / 2), v.map((at) => at - top - height / 2)];
    return { x: across, y: down, angle: angle.map((at) => at + turn), width, height };
  });
  return turned.reduce((best, other) => (other.height < best.height ? other : best));
})();

// Supports are shares if none is above 1, and otherwise percentages. Of several, as in "80/95", the last counts.
const supports = labels.map((label, node) =>
  children[node].length && parents[node] >= 0 && /^[\d.]+(\/[\d.]+)*$/.test(label) ? +label.split("/").at(-1) : NaN,
);
const weakBelow = supports.some((support) => support > 1) ? 70 : 0.7;
// An edge of no length shows no split, so there is nothing to doubt.
const weak = [...supports.keys()].filter((node) => supports[node] < weakBelow && lengthOf(node) > 0);

const between = (a, b) => (a === b ? 0 : data.heat[Math.max(a, b)][Math.min(a, b)]);
const kindOf = (column, leaf) => column.kinds[column.codes[leaf]];

// Pairs of a leaf and its distance, the nearest first.
function nearestTo(leaf) {
  if (data.nearest) return data.nearest[leaf].flatMap((other, at, all) => (at % 2 ? [] : [[other, all[at + 1]]]));
  const away = new Float64Array(size).fill(NaN);
  away[tips[leaf]] = 0;
  for (let node = tips[leaf]; parents[node] >= 0; node = parents[node]) {
    away[parents[node]] = away[node] + lengthOf(node);
  }
  for (let node = size - 2; node >= 0; node--) {
    if (Number.isNaN(away[node])) away[node] = away[parents[node]] + lengthOf(node);
  }
  const others = tips.map((node, other) => [other, away[node]]).filter(([other]) => other !== leaf);
  return others.sort((a, b) => a[1] - b[1]).slice(0, data.listed);
}
