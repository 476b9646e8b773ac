// The tree, whose layouts come with the data. Nodes come in post-order, so no walk recurses, however deep the tree is.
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

const { measured, depths: depth, deepest, rows: row, spread } = data;
const lengthOf = (node) => (measured ? (data.lengths[node] ?? 0) : 1);
const TURN = 2 * Math.PI;
const SWEEP = data.sweep[1] * count;
const angleOf = (at) => data.sweep[0] + at * data.sweep[1];

// Supports are shares if none is above 1, and otherwise percentages. Of several, as in "80/95", the last counts.
const supports = labels.map((label, node) =>
  children[node].length && parents[node] >= 0 && /^[\d.]+(\/[\d.]+)*$/.test(label) ? +label.split("/").at(-1) : NaN,
);
const weakBelow = supports.some((support) => support > 1) ? 70 : 0.7;
// An edge of no length shows no split, so there is nothing to doubt.
const weak = [...supports.keys()].filter((node) => supports[node] < weakBelow && lengthOf(node) > 0);

const between = (a, b) => (a === b ? 0 : data.heat[Math.max(a, b)][Math.min(a, b)]);
const stripsOf = (state) => [...new Set([state.colour, ...data.strips])].map((at) => data.columns[at]).filter(Boolean);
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
