// A table that is filtered by column, sorted, and drawn a page at a time.
//
// A column has a `title`, and a `key` or a function `value` for what it is sorted by. It may have
// `format`, which makes it one of numbers; `cell`, which draws it; `search`, which gives it a filter
// and returns the text to look in; `follows`, if edits change it; `total`; and `style`, a class.

const ROWS_FOR_A_FILTER = 8, MORE_ROWS = 100;
const alphabet = new Intl.Collator("en", { numeric: true }).compare;
const valueIn = (column, row) => (column.value ? column.value(row) : row[column.key]);

const numeric = (title, key, format = exact, more = {}) => ({ title, key, format, ...more });
const textual = (title, key, more = {}) => ({ title, key, ...more });
const dated = (title, key) => textual(title, key, { style: "date" });
const searched = (title, key, more = {}) => textual(title, key, { search: (row) => row[key], style: "long", ...more });
const ifAny = (rows, column) => rows.some((row) => valueIn(column, row)) && column;
const PLACE = searched("Place", "node", { style: "" }), SUPPLIER = searched("Supplier", "supplier");
const ITEM = searched("Item", "item", {
  search: (row) => [row.item, row.description, row.supplier_code].filter(Boolean).join(" "),
  cell: (row) => [itemLink(row), row.description && element("small", {}, row.description)],
});

// Whole words come first, so that "item 12" does not find item 120. Failing that, any part will do.
const spelled = new Map();
function matching(texts, typed) {
  for (const text of texts) if (!spelled.has(text)) spelled.set(text, ` ${words(text).join(" ")} `);
  const wanted = phrases(typed, texts.map((text) => spelled.get(text)));
  const found = wanted.length ? texts.filter((text) => wanted.every((phrase) => spelled.get(text).includes(phrase))) : [];
  const parts = typed.toLowerCase().split(/\s+/);
  return new Set(found.length ? found : texts.filter((text) => parts.every((part) => text.toLowerCase().includes(part))));
}

function sorted(rows, column, sign) {
  const order = column.format ? (a, b) => a - b : alphabet, isEmpty = (value) => value === undefined || value === null;
  const pairs = rows.map((row) => [valueIn(column, row), row]);
  pairs.sort(([a], [b]) => isEmpty(a) - isEmpty(b) || (isEmpty(a) ? 0 : sign * order(a, b)));
  return pairs.map(([, row]) => row);
}

function tableRow(row, columns) {
  const cells = columns.map((column) => {
    const cell = element("td", { className: column.format ? "n" : column.style ?? "" });
    const text = () => (column.format ? column.format(valueIn(column, row)) : valueIn(column, row));
    const draw = () => cell.replaceChildren(...[column.cell ? column.cell(row) : text()].flat().filter(Boolean));
    cell.dataset.label = column.title;
    if (column.follows) return following(cell, draw);
    draw();
    return cell;
  });
  return element("tr", {}, ...cells);
}

// `name` is the table's part of the address. `page` is the number of rows that it starts with.
function table(name, rows, allColumns, page = MORE_ROWS) {
  const columns = allColumns.filter(Boolean), keyFor = (part) => `${name}.${part}`;
  const state = { sort: asked(keyFor("sort")), rows: Number(asked(keyFor("rows"))) || page };
  const set = (part, value) => remember({ [keyFor(part)]: (state[part] = value) });
  const [body, foot] = [element("tbody", {}), element("tfoot", {})], count = element("span", { className: "hint", role: "status" });
  const more = element("button", { onclick: () => (set("rows", state.rows + MORE_ROWS), draw()) });
  let ordered = rows;

  const filters = columns.filter((column) => column.search && rows.length >= ROWS_FOR_A_FILTER).map((column) => {
    const { title } = column, value = asked(keyFor(title));
    const box = element("input", { type: "search", placeholder: title, ariaLabel: `Filter by ${title.toLowerCase()}`, value });
    let texts, distinct;
    box.oninput = () => (set(title, box.value), draw());
    box.keep = (kept) => {
      if (!box.value.trim()) return kept;
      texts ??= new Map(rows.map((row) => [row, column.search(row) ?? ""]));
      const found = matching((distinct ??= [...new Set(texts.values())]), box.value.trim());
      return kept.filter((row) => found.has(texts.get(row)));
    };
    return box;
  });

  // Numbers start with the largest, and text with A.
  const headings = columns.map((column) => {
    const [first, second] = (column.format ? "-+" : "+-").split("").map((sign) => sign + column.title);
    const onclick = () => (set("sort", state.sort === first ? second : first), sort(), draw());
    return element("th", { className: column.format ? "n" : "" }, element("button", { title: "Sort", onclick }, column.title));
  });

  function sort() {
    const index = columns.findIndex((column) => column.title === state.sort.slice(1)), isUp = state.sort[0] === "+";
    headings.forEach((each, at) => (each.ariaSort = at === index ? (isUp ? "ascending" : "descending") : null));
    if (index >= 0) ordered = sorted(rows, columns[index], isUp ? 1 : -1);
  }

  function draw() {
    const kept = filters.reduce((left, box) => box.keep(left), ordered);
    body.replaceChildren(...kept.slice(0, state.rows).map((row) => tableRow(row, columns)));
    if (columns.some((column) => column.total) && rows.length > 1) {
      const total = (column, index) => (index ? column.total && column.format(sum(kept, (row) => valueIn(column, row))) : "Total");
      foot.replaceChildren(tableRow(null, columns.map((column, index) => ({ ...column, cell: () => total(column, index) }))));
    }
    count.textContent = filters.length ? `${integer(kept.length)} of ${counted(rows.length, "row")}` : "";
    more.hidden = kept.length <= state.rows;
    more.textContent = `${integer(state.rows)} of ${integer(kept.length)} are shown; show more`;
    if (made.isConnected) fitTable(made);
  }

  const made = element("table", {}, element("thead", {}, element("tr", {}, ...headings)), body, foot);
  sort();
  draw();
  return element("div", { id: name }, filters.length && tools(...filters, count), element("div", { className: "table" }, made), more);
}
