// SVG's elements, and the key to the colours.
const FONT = "Arial, Helvetica, sans-serif";
const [INK, MISSING, WEAK] = ["#222222", "#cccccc", "#b2182b"];
// How much wider bold letters are, at most.
const BOLD = 1.17;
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

const { heatScale, readScale } = data;
const reads = (data.weights ?? []).reduce((a, b) => a + b, 0);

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
  const bar = (scale) => {
    const [top, height] = [y + 10, 2.5 * scale.colours.length];
    scale.colours.forEach((fill, level) => {
      shape(key, "rect", { x: 0, y: top + height - 2.5 * (level + 1), width: 14, height: 3, fill });
    });
    for (const [share, words] of scale.ticks) {
      const at = top + height * (1 - share);
      shape(key, "path", { d: `M14 ${round(at)}h4`, stroke: INK });
      write(key, words, 21, at + 4);
    }
    [width, y] = [Math.max(width, 140), top + height + 10];
  };
  for (const column of stripsOf(state)) {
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
    bar(readScale);
  }
  if (hasHeat(state)) {
    title(data.unit ? `Distance (${data.unit})` : "Distance");
    bar(heatScale);
    if (data.heat.some((values) => values.includes(null))) entry("no distance", MISSING);
  }
  return [width, y];
}
