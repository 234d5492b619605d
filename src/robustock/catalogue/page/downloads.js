// The orders with the buyer's edits: a supplier's purchase order, and all approved ones as a table.

const addresses = new Map(data.places);
const inPosition = (supplier) => orderedFrom(supplier).sort((a, b) => a.position - b.position);
const unitPriceOf = (line) => line.price && rounded(line.price * line.pieces_in_unit, 6);

// This mirrors `_rows` in purchase_orders.py, and a test compares the two workbooks cell by cell.
function savePurchaseOrder(supplier) {
  const { layout } = data, { amount, unpriced } = totalsOf(supplier);
  const ordered = inPosition(supplier).map((line, index) => ({
    ...line,
    line: index + 1,
    units: unitsOf(line),
    pack_size: line.pieces_in_unit === 1 ? undefined : line.pieces_in_unit,
    unit_price: unitPriceOf(line) ?? layout.unpriced,
    amount: amountOf(line) ?? layout.unpriced,
  }));
  const places = [...new Set(ordered.map((line) => addresses.get(line.node) ?? line.node))].join("\n");
  const facts = { ...supplier.heading, places, date: ordered.map((line) => line.order_date).sort()[0] };
  const top = [[[layout.title, "title"]], [], ...layout.facts.flatMap(([label, key, style]) =>
    (facts[key] ?? "").split(/[\r\n]/).filter(Boolean).map((text, index) => [[index ? null : label, "label"], [null, "plain"], [text, style]])), []];
  const columns = layout.columns.filter(([, key]) => ordered.some((line) => line[key] !== undefined));
  const titles = columns.map(([title, , style]) => [title, `head ${layout.styles[style].align}`]);
  const body = ordered.map((line) => columns.map(([, key, style]) => [line[key], style]));
  const totals = [...(unpriced && amount !== undefined ? [[layout.subtotal, amount]] : []), [layout.total, unpriced ? layout.unpriced : amount]]
    .map((cells) => [...Array(columns.length - 2).fill([null, "plain"]), ...cells.map((value) => [value, "total"])]);
  save(facts.file, workbook(layout.title, layout.styles, [...top, titles, ...body, ...totals], top.length, columns.map((column) => column[3])));
}

// `columns` has a function of a row for each heading.
function saveRows(name, rows, columns) {
  const field = (value) => (typeof value === "string" ? csvText(value) : value ?? "");
  saveCsv(name, [Object.keys(columns), ...rows.map((row) => Object.values(columns).map((value) => field(value(row))))]);
}
const fields = (...keys) => Object.fromEntries(keys.map((key) => [key, (row) => row[key]]));

function saveApproved() {
  saveRows(`approved-orders-${data.ahead[0]}.csv`, suppliers.filter(isApproved).flatMap(inPosition), {
    order_number: (line) => line.source.number,
    ...fields("kind", "supplier", "item", "node", "supplier_code", "description"),
    quantity: quantityOf,
    order_quantity: unitsOf,
    ...fields("order_unit"),
    unit_price: unitPriceOf,
    amount: amountOf,
    currency: (line) => line.source.currency ?? data.currency,
    ...fields("order_date", "arrives"),
  });
}
