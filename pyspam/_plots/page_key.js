// SVG's elements, the colour scales, and the key that explains them.
const FONT = "Arial, Helvetica, sans-serif";
const [INK, MISSING, WEAK] = ["#222222", "#cccccc", "#b2182b"];
// How much wider bold letters are, at most.
const BOLD = 1.17;
const LEVELS = 48;
const MAX_LEGEND = 40;

const round = (value) => Math.round(value * 100) / 100;
const formats = [1, 2, 3, 4].map((digits) => new Intl.NumberFormat("en", { maximumSignificantDigits: digits }));
const figure = (value, digits = 4) =>
  Math.abs(value) >= 10 ** digits ? Math.round(value).toLocaleString("en") : formats[digits - 1].format(value);
// With U+FFFD for each character that XML cannot hold.
const drawable = (words) => words.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]/gu, "\ufffd");

function shape(parent, tag, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, typeof value === "number" ? round(value) : value);
  }
  parent?.append(element);
  return element;
}

// Users' words reach a picture only through here.
function write(parent, words, x, y, attributes = {}) {
  shape(parent, "text", { x, y, ...attributes }).textContent = drawable(words);
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${FONT}`;
const widths = new Map();
function widthOf(words) {
  if (!widths.has(words)) widths.set(words, ruler.measureText(drawable(words)).width);
  return widths.get(words);
}

function ramp(stops) {
  return Array.from({ length: LEVELS }, (_, level) => {
    const at = (level / (LEVELS - 1)) * (stops.length - 1);
    const stop = Math.min(Math.floor(at), stops.length - 2);
    const channel = (shift) => {
      const [from, to] = [stops[stop], stops[stop + 1]].map((colour) => (colour >> shift) & 255);
      return Math.round(from + (to - from) * (at - stop)).toString(16).padStart(2, "0");
    };
    return "#" + [16, 8, 0].map(channel).join("");
  });
}

// From low to high, or by ratios if `logarithmic`. `share` is a value's place on it, from 0 to 1.
function colourScale(stops, low, high, logarithmic) {
  const share = (value) =>
    clamp(logarithmic ? Math.log(Math.max(value, low) / low) / Math.log(high / low) : value / high, 0, 1);
  const colours = ramp(stops);
  const powers = [];
  for (let power = Math.ceil(Math.log10(low)); logarithmic && 10 ** power < high; power++) powers.push(10 ** power);
  const ticks = logarithmic ? [low, high, ...powers] : [0, high, high / 2];
  return { share, colours, ticks, logarithmic, of: (value) => colours[Math.round(share(value) * (LEVELS - 1))] };
}

const heatScale = (() => {
  if (!data.heat) return null;
  const positive = data.heat.flat().filter((value) => value > 0);
  const high = greatest(positive) || 1;
  const low = Math.max(positive.reduce((a, b) => Math.min(a, b), high), high / 1e6);
  const viridis = [0xfde725, 0xaddc30, 0x5ec962, 0x28ae80, 0x21918c, 0x2c728e, 0x3b528b, 0x472d7b, 0x440154];
  return colourScale(viridis, low, high, high > 100 * low);
})();

const reads = (data.weights ?? []).reduce((a, b) => a + b, 0);
const readScale = (() => {
  if (!reads) return null;
  const high = greatest(data.weights);
  const least = data.weights.reduce((a, b) => (b > 0 ? Math.min(a, b) : a), high);
  const plasma = [0xfdc527, 0xf89540, 0xcc4778, 0x7e03a8, 0x0d0887];
  return colourScale(plasma, clamp(least, high / 1000, high / 10) / reads, high / reads, true);
})();

// Returns the room that the key takes.
function drawKey(parent, state) {
  const key = shape(parent, "g", { "font-family": FONT, "font-size": 12, fill: INK, class: "key" });
  let [width, y] = [0, 0];
  const line = (words, x, attributes) => {
    write(key, words, x, (y += 18) - 5, attributes);
    width = Math.max(width, x + BOLD * widthOf(words));
  };
  const title = (words) => line(words, 0, { "font-weight": "bold" });
  const entry = (words, colour) => {
    shape(key, "rect", { x: 0, y: y + 3, width: 12, height: 12, rx: 2, fill: colour });
    line(words, 18);
  };
  const bar = (scale, name) => {
    const [top, height] = [y + 10, 2.5 * LEVELS];
    scale.colours.forEach((fill, level) => {
      shape(key, "rect", { x: 0, y: top + height - 2.5 * (level + 1), width: 14, height: 3, fill });
    });
    const taken = [];
    for (const tick of scale.ticks) {
      const at = top + height * (1 - scale.share(tick));
      if (taken.some((other) => Math.abs(other - at) < 13)) continue;
      taken.push(at);
      shape(key, "path", { d: `M14 ${round(at)}h4`, stroke: INK });
      write(key, name(tick) + (scale.logarithmic && tick === scale.ticks[0] ? " or less" : ""), 21, at + 4);
    }
    [width, y] = [Math.max(width, 140), top + height + 10];
  };
  const column = data.columns[state.colour];
  if (column) {
    title(column.name);
    for (const [words, colour] of column.legend.slice(0, MAX_LEGEND)) entry(words, colour);
    if (column.legend.length > MAX_LEGEND) line(`and ${figure(column.legend.length - MAX_LEGEND)} more`, 18);
    y += 12;
  }
  if (weak.length) {
    shape(key, "circle", { cx: 6, cy: y + 9, r: 3, fill: "#ffffff", stroke: WEAK, "stroke-width": 1.4 });
    line(`support below ${weakBelow}`, 18);
    y += 12;
  }
  if (readScale) {
    title(`Share of ${figure(Math.round(reads))} placed read${Math.round(reads) === 1 ? "" : "s"}`);
    bar(readScale, (share) => `${figure(100 * share, 2)}%`);
  }
  if (hasHeat(state)) {
    title(data.unit ? `Distance (${data.unit})` : "Distance");
    bar(heatScale, (value) => figure(value, 3));
    if (data.heat.some((values) => values.includes(null))) entry("no distance", MISSING);
  }
  return [width, y];
}
