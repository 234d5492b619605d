// Adds the controls to a page that reads without them.
const charts = JSON.parse(document.getElementById("charts").textContent);
const form = document.getElementById("choices");
const main = document.querySelector("main");
const ROWS_FOR_A_FILTER = 8;
const LEGEND = 230, AXIS = 80; // pixels beside a chart's panels
const REACH = 14, ON_THE_POINT = 4; // pixels from the pointer to a point's middle
const NAME_LETTERS = 16, NAME_LINE = 13; // the letters and the pixels of a line of a wrapped name
const PNG_SCALE = 3;

// The reader's choice. It is in the address after ?, so that # is left to the contents.

function choice() {
  if (!form) return {};
  const { distribution, policy } = form.elements;
  return { distribution: distribution.value, policy: policy.value || distribution.selectedOptions[0].dataset.cheapest };
}

const fits = (chosen, distribution, policy) =>
  (distribution ?? chosen.distribution) === chosen.distribution && (policy ?? chosen.policy) === chosen.policy;

function readAddress() {
  const asked = new URLSearchParams(location.search);
  form.reset();
  for (const menu of form.elements) {
    if ([...menu.options].some((option) => option.value === asked.get(menu.id))) menu.value = asked.get(menu.id);
  }
}

// Charts.

function chosenChart(name) {
  const chart = charts[name], chosen = choice(), spec = structuredClone(chart.spec);
  if (!chart.cases.length) return { ...chart, spec };
  const own = chart.cases.find((each) => fits(chosen, each.for_distribution, each.for_policy));
  const shown = own ?? chart.cases.find((each) => each.for_distribution === chosen.distribution) ?? chart.cases[0];
  const columns = Object.entries(shown.columns);
  spec.data = { values: columns[0][1].map((_, row) => Object.fromEntries(columns.map(([key, values]) => [key, values[row]]))) };
  const wasAsked = shown.for_distribution || form.elements.policy.value;
  return { ...chart, spec, note: (wasAsked && !own ? "Not drawn for your choice. " : "") + shown.note };
}

// The pattern matches one line of a wrapped text.
const linesOf = (letters) => `(\\S.{0,${letters - 1}}|\\S+)(\\s+|$)`;
const wrap = (text, letters) => (text.match(new RegExp(linesOf(letters), "g")) ?? []).map((line) => line.trim());

function fitToWidth(spec, room) {
  const panel = spec.spec ?? spec;
  const columns = Math.max(1, Math.min(spec.columns ?? 1, Math.floor(room / (panel.width + AXIS))));
  const isNarrow = room < columns * (panel.width + AXIS) + LEGEND;
  if (isNarrow) Object.assign(spec.config.legend, { orient: "bottom", direction: "vertical", gradientLength: 80 });
  if (room < panel.width + AXIS) makeRoomForNames(panel);
  if (spec.facet) {
    panel.width = Math.min(panel.width, room - AXIS);
    // Shared axes would dangle under the empty panels.
    if (columns < spec.columns) Object.assign(spec, { columns, resolve: { ...spec.resolve, axis: { x: "independent", y: "independent" } } });
  } else if (isNarrow) {
    Object.assign(spec, { width: room - 10, autosize: "fit-x" });
  }
}

// Long names along an axis would leave a phone no room for the marks.
function makeRoomForNames(panel) {
  const labelExpr = `split(trim(replace(datum.label, regexp(${JSON.stringify(linesOf(NAME_LETTERS))}, 'g'), '$1\\n')), '\\n')`;
  const labelOffset = { expr: `${NAME_LINE / 2} * (1 - length(${labelExpr}))` };
  for (const { x, y } of panel.layer.map((layer) => layer.encoding ?? {})) {
    if (x?.type === "nominal") x.axis = { ...x.axis, labelAngle: -90 };
    if (y?.type !== "nominal") continue;
    y.axis = { ...y.axis, labelExpr, labelLimit: 110, labelOffset, title: null };
    const names = y.scale?.domain ?? [], lines = Math.max(0, ...names.map((name) => wrap(name, NAME_LETTERS).length));
    panel.height = Math.max(panel.height, NAME_LINE * (lines + 0.5) * names.length);
  }
}

function labelsCollide(place) {
  const boxes = all(".role-mark text", place).map((text) => text.getBoundingClientRect());
  return boxes.some((a) => boxes.some((b) => a.top === b.top && a.left < b.left && b.left < a.right));
}

// A line as a whole has one tooltip, so each of its points gets an unseen mark with its own.
function addTargets(panel) {
  for (const layer of panel.layer.filter((each) => each.mark?.type === "line" && each.encoding.tooltip)) {
    const { x, y, tooltip } = layer.encoding;
    const mark = { type: "circle", size: 1, color: "transparent" };
    panel.layer.push({ ...layer, mark, encoding: { x, y, tooltip } });
    delete layer.encoding.tooltip;
  }
}

// Vega takes the topmost mark under the pointer, which among close ones is often a neighbour.
function pointedAt({ target, clientX, clientY }) {
  const picture = target.closest("svg");
  if (!picture) return undefined;
  let found = target.__data__, least = found?.tooltip ? ON_THE_POINT : REACH;
  for (const point of all(".mark-symbol.role-mark path", picture).filter((each) => each.__data__?.tooltip)) {
    const middle = point.getScreenCTM(), distance = Math.hypot(middle.e - clientX, middle.f - clientY);
    if (distance <= least) [found, least] = [point.__data__, distance];
  }
  return found;
}

let showTooltip;
function showValues(event) {
  const mark = pointedAt(event);
  showTooltip?.(null, event, mark, mark?.tooltip);
}

// The file has the chart's full size, whatever the window's, and its caption as a title.
async function saveChart(name, kind) {
  const { spec, title, note } = chosenChart(name);
  const drawn = await vegaEmbed(element("div", {}), { ...spec, title: { text: title, subtitle: wrap(note, 100) } });
  if (kind === "svg") save(`${name}.svg`, new Blob([await drawn.view.toSVG()], { type: "image/svg+xml" }));
  else (await drawn.view.toCanvas(PNG_SCALE)).toBlob((picture) => save(`${name}.png`, picture));
  drawn.finalize();
}

async function draw(figure) {
  const { spec, title, note } = chosenChart(figure.id), fullWidth = spec.width;
  fitToWidth(spec, main.clientWidth);
  addTargets(spec.spec ?? spec);
  const place = element("div", {});
  const drawn = await vegaEmbed(place, spec, { renderer: "svg", actions: false }), view = drawn.view;
  figure.drawn?.finalize();
  figure.drawn = drawn;
  showTooltip = view.tooltip();
  const buttons = ["svg", "png"].map((kind) => element("button", { onclick: () => saveChart(figure.id, kind) }, `Save as ${kind.toUpperCase()}`));
  const caption = element("figcaption", {}, element("b", {}, title), element("span", {}, note));
  figure.replaceChildren(caption, place, element("p", { className: "tools" }, ...buttons));
  // To scroll sideways is better than labels that cannot be read.
  for (let width = spec.width; width < fullWidth && labelsCollide(place); ) await view.width((width *= 1.15)).runAsync();
}

// Tables.

const chosenRows = (table) => [...table.tBodies[0].rows].filter((row) => !row.hidden);
const keptRows = (table) => chosenRows(table).filter((row) => !row.classList.contains("dropped"));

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

function filter(table, typed, column) {
  const rows = chosenRows(table), cells = (row) => (column ? [row.cells[column]] : [...row.cells]);
  const texts = typed ? rows.map((row) => cells(row).map((cell) => (cell.words ??= ` ${words(cell.textContent).join(" ")} `)).join("\n")) : [];
  const wanted = phrases(typed, texts);
  rows.forEach((row, index) => row.classList.toggle("dropped", !wanted.every((phrase) => texts[index].includes(phrase))));
}

function csvCell(cell) {
  const text = cell.textContent, isNumber = cell.matches("td.n") && /^-?\d+(,\d{3})*(\.\d+)?(e[-+]\d+)?%?$/.test(text);
  return isNumber ? text.replaceAll(",", "") : csvText(text);
}

function saveTable(table) {
  const keys = Object.keys(table.tBodies[0].rows[0]?.dataset ?? {});
  const line = (row, first) => [...first.map(csvText), ...[...row.cells].map(csvCell)];
  const headings = line(table.rows[0], keys.map((key) => key[0].toUpperCase() + key.slice(1)));
  saveCsv(`${table.dataset.name}.csv`, [headings, ...keptRows(table).map((row) => line(row, Object.values(row.dataset)))]);
}

function addControls(table) {
  const headings = all("th", table), titles = headings.map((heading) => heading.textContent);
  for (const heading of headings) {
    heading.replaceChildren(element("button", { title: "Sort", onclick: () => sort(table, heading) }, heading.textContent));
  }
  for (const cell of all("td", table)) cell.dataset.label = titles[cell.cellIndex];
  const box = element("input", { type: "search", placeholder: "Keep the rows with these words", ariaLabel: "Filter" });
  const column = element("select", { ariaLabel: "Column to filter" }, new Option("in any column", ""), ...titles.map((title, index) => new Option(`in ${title}`, index)));
  const count = element("span", { className: "hint", role: "status" });
  const controls = element("p", { className: "tools" }, box, column, count, element("button", { onclick: () => saveTable(table) }, "Save the table as CSV"));
  table.parentElement.before(controls);
  table.refresh = controls.oninput = () => {
    filter(table, box.value, column.value);
    const rows = chosenRows(table), whose = Object.values(rows[0]?.dataset ?? {}).join(", under ");
    box.hidden = column.hidden = rows.length < ROWS_FOR_A_FILTER && !box.value;
    count.textContent = [box.hidden ? "" : `${keptRows(table).length} of ${rows.length} rows`, whose].filter(Boolean).join(" for ");
    fitTable(table);
  };
}

// The page.

let drawing = Promise.resolve();
function update(figures) {
  const chosen = choice();
  for (const part of all("[data-distribution], [data-policy]")) part.hidden = !fits(chosen, part.dataset.distribution, part.dataset.policy);
  for (const table of all("main table")) table.refresh();
  main.setAttribute("aria-busy", "true");
  // In turn, so that the last choice is drawn last. A chart that fails keeps its picture.
  const own = (drawing = drawing.then(() => Promise.all(figures.map((figure) => draw(figure).catch(console.error)))));
  own.then(() => own === drawing && main.setAttribute("aria-busy", "false"));
}

all("main table").forEach(addControls);
for (const part of all(".stand-in")) part.remove();
if (form) {
  const following = all("figure").filter((figure) => charts[figure.id].cases.length);
  form.hidden = false;
  readAddress();
  form.onchange = (event) => {
    update(following);
    history.pushState(null, "", addressWith({ [event.target.id]: event.target.value }));
  };
  addEventListener("popstate", () => {
    // A link of the contents comes here too, and needs no new charts.
    const before = all("option:checked", form);
    readAddress();
    if (before.some((option) => !option.selected)) update(following);
  });
}
// A tap shows values too, since a finger cannot hover.
for (const type of ["pointermove", "click"]) addEventListener(type, showValues);
// Some browsers cannot measure a table while it is folded away.
for (const folded of all("details")) folded.ontoggle = () => all("table", folded).forEach(fitTable);
let width = main.clientWidth;
addEventListener("resize", () => {
  if (width === main.clientWidth) return;
  width = main.clientWidth;
  for (const table of all("main table")) table.className = "";
  update(all("figure"));
});
update(all("figure"));
