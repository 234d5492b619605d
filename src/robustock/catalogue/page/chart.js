// Charts are drawn at the width that they have, so that their text can be read on a phone too.
//
// A layer has a `name`, a `colour`, a `mark` (line, dashes, dots, band, bars or gaps) and `points`.
// A point is x and y, and then a band's upper end or a dot's tooltip. A line breaks where y is null.

const [BLUE, ORANGE, GREEN, RED, PINK, GREY] = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#333"];
const LETTER = 7; // pixels

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// Returns round values that enclose the range in about so many steps.
function roundTicks(low, high, steps) {
  const span = high - low || Math.abs(high) || 1, power = 10 ** Math.floor(Math.log10(span / steps));
  const step = power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= steps + NOISE);
  const first = Math.floor(low / step + NOISE) - (low === high && high > 0), last = Math.max(Math.ceil(high / step - NOISE), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

// The x-axis has a place for each label, and one of those that are written is at `from`.
const periodAxis = (labels, from = 0) => (room) => {
  const every = Math.ceil(labels.length / Math.max(1, Math.floor(room / (12 * LETTER))));
  const ticks = labels.map((label, index) => [index, label]).filter(([index]) => (index - from) % every === 0);
  return { low: -0.5, high: labels.length - 0.5, ticks };
};

const numberAxis = (values) => (room) => {
  const ticks = roundTicks(Math.min(...values), Math.max(...values), Math.min(8, room / 70));
  return { low: ticks[0], high: ticks.at(-1), ticks: ticks.map((value) => [value, exact(value)]) };
};

// `step` is the width of a period, and `bar` is this layer's share of it, as a start and a width.
function marks({ mark, colour, points }, x, y, step, bar) {
  const known = points.filter(([, value]) => value !== null), at = ([across, up]) => `${x(across)},${y(up)}`;
  const dots = (r) => known.map(([across, up, tip]) =>
    shape("circle", { cx: x(across), cy: y(up), r, fill: colour }, shape("title", {}, tip ?? exact(up))));
  const box = (left, width, top, bottom, opacity) => shape("rect", { x: left, width, y: top, height: bottom - top, fill: colour, opacity });
  if (mark === "dots") return dots(points.length > 1 ? 3.5 : 6);
  if (mark === "gaps") return points.map(([across]) => box(x(across) - step / 2, step, y.top, y.bottom, 0.3));
  if (mark === "bars") return known.map(([across, up]) => box(x(across) + step * bar[0], step * bar[1], y(Math.max(up, 0)), y(Math.min(up, 0)), 0.75));
  if (mark === "band") {
    const outline = [...points, ...points.map(([across, , upper]) => [across, upper]).reverse()];
    return [shape("path", { d: `M${outline.map(at).join("L")}Z`, fill: colour, opacity: 0.2 })];
  }
  const d = points.map((point, index) => (point[1] === null ? "" : (index && points[index - 1][1] !== null ? "L" : "M") + at(point))).join("");
  const dashes = mark === "dashes" ? "5 3" : "none";
  return [shape("path", { d, fill: "none", stroke: colour, "stroke-width": 1.5, "stroke-dasharray": dashes }), ...dots(step > 12 || points.length < 20 ? 2.5 : 1.2)];
}

function legendEntry({ name, mark, colour }) {
  const sign = mark === "dots" ? shape("circle", { cx: 9, cy: 5, r: 4.5, fill: colour })
    : shape("path", { d: "M0,5H18", stroke: colour, "stroke-dasharray": mark === "dashes" ? "5 3" : "none",
      "stroke-width": ["line", "dashes"].includes(mark) ? 2 : 10, opacity: { band: 0.2, gaps: 0.3, bars: 0.75 }[mark] ?? 1 });
  return element("span", {}, shape("svg", { width: 18, height: 10 }, sign), name);
}

// The y-axis starts at 0 unless `isFree`.
function chart(title, width, axis, allLayers, { height = 200, show = exact, isFree = false } = {}) {
  const layers = allLayers.filter((layer) => layer && layer.points.some(([, value]) => value !== null));
  const values = layers.flatMap(({ mark, points }) => points.flatMap((point) => point.slice(1, mark === "band" ? 3 : 2))).filter((value) => value !== null);
  if (!isFree) values.push(0);
  const levels = roundTicks(Math.min(...values), Math.max(...values), height / 45);
  const left = LETTER * Math.max(...levels.map((level) => show(level).length)) + 10, right = width - 12;
  const { low, high, ticks } = axis(right - left), step = (right - left) / (high - low);
  const x = (value) => left + (value - low) * step;
  const y = Object.assign((value) => y.bottom - (y.bottom - y.top) * (value - levels[0]) / (levels.at(-1) - levels[0]), { top: 8, bottom: height - 24 });
  const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": title });
  const write = (across, up, anchor, text) => svg.append(shape("text", { x: across, y: up, "text-anchor": anchor, fill: "#555" }, text));
  for (const level of levels) {
    svg.append(shape("path", { d: `M${left},${y(level)}H${right}`, stroke: level ? "#e5e5e5" : "#999" }));
    write(left - 6, y(level) + 4, "end", show(level));
  }
  for (const [value, label] of ticks) {
    const half = (LETTER * label.length) / 2;
    svg.append(shape("path", { d: `M${x(value)},${y.bottom}v5`, stroke: "#999" }));
    write(Math.min(Math.max(x(value), half), width - half), height - 6, "middle", label);
  }
  const bars = layers.filter((layer) => layer.mark === "bars"), share = 0.7 / bars.length;
  for (const layer of layers) svg.append(...marks(layer, x, y, step, [share * bars.indexOf(layer) - 0.35, share]));
  const legend = layers.length > 1 && element("p", { className: "legend hint" }, ...layers.map(legendEntry));
  return element("figure", {}, heading(3, title), legend, svg);
}

const layer = (name, mark, colour, values = [], start = 0) =>
  ({ name, mark, colour, points: (values ?? []).map((value, index) => [start + index, value]) });
