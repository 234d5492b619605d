// The order list as data.py wrote it, and how its numbers are shown.

const [whole, ...chartTexts] = document.getElementById("data").textContent.split("\n");
const data = Object.assign(...JSON.parse(whole));

// A column that is empty was left out, so its values are undefined, as are the empty ones of others.
function rowsOf(columns) {
  const keys = Object.keys(columns);
  const blank = Object.fromEntries(keys.map((key) => [key, undefined]));
  return (columns[keys[0]] ?? []).map((_, index) => {
    const row = { ...blank };
    for (const key of keys) row[key] = columns[key][index] ?? undefined;
    return row;
  });
}

const keyOf = (...names) => JSON.stringify(names);
const suppliers = data.suppliers.map((supplier) => ({ ...supplier, key: keyOf(supplier.kind, supplier.name), lines: [] }));
const suppliersByKey = new Map(suppliers.map((supplier) => [supplier.key, supplier]));
const lines = rowsOf(data.lines), linesByKey = new Map();
lines.forEach((line, index) => {
  line.index = index;
  line.source = suppliersByKey.get(keyOf(line.kind, line.supplier));
  linesByKey.set(keyOf(line.item, line.node), line);
});
lines.sort((a, b) => b.held - a.held || (b.value ?? 0) - (a.value ?? 0) || b.quantity - a.quantity);
for (const line of lines) line.source.lines.push(line);

const lineOf = (row) => linesByKey.get(keyOf(row.item, row.node));
const chartsOf = (line) => JSON.parse(chartTexts[line.index]);
const [exceptions, openOrders, pastOverrides] = [data.exceptions, data.open_orders, data.overrides].map(rowsOf);

const sum = (rows, value) => rows.reduce((total, row) => total + (value(row) ?? 0), 0);
// A half is rounded up, exactly as in purchase_orders.py.
const rounded = (value, digits) => Math.floor(value * 10 ** digits + 0.500001) / 10 ** digits;

function format(maximumFractionDigits, minimumFractionDigits = 0, style = "decimal") {
  const numbers = new Intl.NumberFormat("en-US", { maximumFractionDigits, minimumFractionDigits, style, signDisplay: "negative" });
  return (value) => (value === null || value === undefined ? "" : numbers.format(value));
}
const [integer, tenths, hundredths, exact, money, percent] = [format(0), format(1), format(2), format(3), format(2, 2), format(1, 1, "percent")];
const number = (value) => (Math.abs(value) < 100 ? tenths : integer)(value);
const unlessZero = (show) => (value) => (value ? show(value) : "");
const inCurrency = (value, currency = data.currency) => [money(rounded(value, 2)), currency].filter(Boolean).join(" ");
const counted = (count, noun) => `${integer(count)} ${noun}${count === 1 ? "" : "s"}`;

const paragraph = (className) => (...children) => element("p", { className }, ...children);
const [plain, hint, lead, warning, tools] = ["", "hint", "lead", "warning", "tools"].map(paragraph);
const alarm = (text) => element("span", { className: "bad" }, `${text} `);
const heading = (level, text) => element(`h${level}`, {}, text);
const action = (text, onclick, properties = {}) => element("button", { className: "action", onclick, ...properties }, text);
