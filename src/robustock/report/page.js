// Adds the controls to a page that reads without them. Users' text only ever becomes a text node.
const charts = JSON.parse(document.getElementById("charts").textContent);
const form = document.getElementById("choices");
const main = document.querySelector("main");
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const ROWS_FOR_A_FILTER = 8;
const LEGEND = 230, AXIS = 80, MENU = 40; // pixels beside a chart's panels

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function choice() {
  if (!form) return {};
  const { distribution, policy } = form.elements;
  return { distribution: distribution.value, policy: policy.value || distribution.selectedOptions[0].dataset.cheapest };
}

const fits = (chosen, distribution, policy) =>
  (distribution ?? chosen.distribution) === chosen.distribution && (policy ?? chosen.policy) === chosen.policy;

function fitToWidth(spec, room) {
  const panel = spec.spec ?? spec;
  const isNarrow = room < panel.width + LEGEND + AXIS + MENU;
  if (isNarrow) Object.assign(spec.config.legend, { orient: "bottom", direction: "vertical" });
  if (spec.facet) {
    panel.width = Math.min(panel.width, room - AXIS - MENU);
    const columns = Math.max(1, Math.floor((room - MENU) / (panel.width + AXIS)));
    // Shared axes would dangle under the empty panels.
    if (columns < spec.columns) Object.assign(spec, { columns, resolve: { ...spec.resolve, axis: { x: "independent", y: "independent" } } });
  } else if (isNarrow) {
    Object.assign(spec, { width: room - MENU - 10, autosize: "fit-x" });
  }
}

// A line as a whole has one tooltip, so each of its points gets an unseen target.
function addTargets(panel) {
  for (const layer of panel.layer.filter((each) => each.mark?.type === "line" && each.encoding.tooltip)) {
    const { x, y, tooltip } = layer.encoding;
    const mark = { type: "circle", size: 220, color: "transparent" };
    panel.layer.push({ ...layer, mark, encoding: { x, y, tooltip } });
    delete layer.encoding.tooltip;
  }
}

async function draw(figure) {
  const chart = charts[figure.id], chosen = choice(), spec = structuredClone(chart.spec);
  let note = chart.note;
  if (chart.cases.length) {
    const own = chart.cases.find((each) => fits(chosen, each.for_distribution, each.for_policy));
    const shown = own ?? chart.cases.find((each) => each.for_distribution === chosen.distribution) ?? chart.cases[0];
    const columns = Object.entries(shown.columns);
    spec.data = { values: columns[0][1].map((_, row) => Object.fromEntries(columns.map(([key, values]) => [key, values[row]]))) };
    const wasAsked = shown.for_distribution || form.elements.policy.value;
    note = (wasAsked && !own ? "Not drawn for your choice. " : "") + shown.note;
  }
  fitToWidth(spec, main.clientWidth);
  addTargets(spec.spec ?? spec);
  const place = element("div", {});
  const actions = { export: true, source: false, compiled: false, editor: false };
  const drawn = await vegaEmbed(place, spec, { renderer: "svg", actions, downloadFileName: figure.id });
  figure.drawn?.finalize();
  figure.drawn = drawn;
  figure.replaceChildren(element("figcaption", {}, element("b", {}, chart.title), element("span", {}, note)), place);
}

let drawing = Promise.resolve();
function update(figures) {
  for (const part of all("[data-distribution]")) part.hidden = !fits(choice(), part.dataset.distribution, part.dataset.policy);
  main.setAttribute("aria-busy", "true");
  // In turn, so that the last choice is drawn last. A chart that fails keeps its picture.
  const own = (drawing = drawing.then(() => Promise.all(figures.map((figure) => draw(figure).catch(console.error)))));
  own.then(() => own === drawing && main.setAttribute("aria-busy", "false"));
}

function sort(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const number = (row) => parseFloat(text(row).replace(/^[^\d-]*|,/g, ""));
  const alphabet = new Intl.Collator("en", { numeric: true }).compare;
  const order = heading.classList.contains("n")
    ? (a, b) => isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b)) || 0
    : (a, b) => sign * alphabet(text(a), text(b));
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(order));
}

function addFilter(table) {
  const rows = [...table.tBodies[0].rows], count = element("span", { className: "hint" });
  const box = element("input", { type: "search", placeholder: "Keep the rows with these words", ariaLabel: "Filter" });
  box.oninput = () => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = all("td:not(.n)", row).map((cell) => cell.textContent.toLowerCase()).join(" ");
      row.hidden = !words.every((word) => text.includes(word));
    }
    count.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows`;
  };
  table.parentElement.before(element("p", {}, box, count));
}

for (const table of all("table")) {
  for (const heading of all("th", table)) {
    heading.replaceChildren(element("button", { title: "Sort", onclick: () => sort(table, heading) }, heading.textContent));
  }
  if (all("tbody tr:not([data-distribution])", table).length >= ROWS_FOR_A_FILTER && table.querySelector(".n")) addFilter(table);
}
for (const part of all(".stand-in")) part.remove();
if (form) {
  form.hidden = false;
  form.onchange = () => update(all("figure").filter((figure) => charts[figure.id].cases.length));
}
let width = main.clientWidth;
addEventListener("resize", () => {
  if (width !== main.clientWidth) update(all("figure"));
  width = main.clientWidth;
});
update(all("figure"));
