// Users' text only ever becomes a text node.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const lines = data.orders.map((row, index) => {
  const line = Object.fromEntries(data.columns.map((key, column) => [key, row[column]]));
  const words = [line.item, line.node, line.supplier, line.group ?? ""].join("\n").toLowerCase();
  return { ...line, ...data.charts[index], words };
});
const keyOf = (row) => JSON.stringify([row.item, row.node]);
const byKey = new Map(lines.map((line) => [keyOf(line), line]));
const BLUE = "#0072B2";

function element(tag, attributes, ...children) {
  const isSvg = ["svg", "path", "rect", "text", "circle"].includes(tag);
  const made = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (key === "onclick") made.onclick = value;
    else made.setAttribute(key, value);
  }
  made.append(...children);
  return made;
}

function number(value, digits = Math.abs(value) < 100 ? 1 : 0) {
  if (value === null) return "";
  return (Number(value.toFixed(digits)) + 0).toLocaleString("en-US", { maximumFractionDigits: digits });
}
const money = (value) => value?.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 }) ?? "";
const exact = (value) => number(value, 3);
const inUnits = (line) => `${exact(line.order_quantity)} × ${line.order_unit}`;
const link = (row) => {
  const line = byKey.get(keyOf(row));
  return line ? element("button", { onclick: () => show(line) }, row.item) : row.item;
};

// A column is its heading, its key, and for numbers their format. Rows are drawn a page at a time.
function table(rows, columns, page, shown = page, sorted = null) {
  const box = element("div", { class: "table" });
  const sort = (key, format) => {
    const sign = (sorted === key ? -1 : 1) * (format ? -1 : 1);
    const text = new Intl.Collator("en", { numeric: true }).compare;
    const order = (a, b) => (format ? (a[key] ?? 0) - (b[key] ?? 0) : text(a[key] ?? "", b[key] ?? ""));
    const next = [...rows].sort((a, b) => sign * order(a, b));
    box.replaceWith(table(next, columns, page, shown, sorted === key ? null : key));
  };
  const head = columns.map(([title, key, format]) =>
    element("th", { class: format ? "n" : "" }, element("button", { onclick: () => sort(key, format) }, title)));
  const cell = (row, [, key, format]) =>
    element("td", { class: format ? "n" : "" }, key === "item" ? link(row) : format ? format(row[key]) : row[key] ?? "");
  const body = rows.slice(0, shown).map((row) => element("tr", {}, ...columns.map((column) => cell(row, column))));
  box.append(element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...body)));
  if (rows.length > shown) {
    const more = () => box.replaceWith(table(rows, columns, page, shown + 100, sorted));
    box.append(element("button", { onclick: more }, `${shown} of ${number(rows.length)} are shown; show more`));
  }
  return box;
}

function chart(title, labels, layers, today) {
  const [width, height, left, bottom] = [860, 190, 56, 24];
  const values = layers.flatMap((layer) => [...layer.values, ...(layer.upper ?? [])]).filter((v) => v !== null);
  const [low, high] = [Math.min(0, ...values), Math.max(1, ...values)];
  const step = (width - left - 40) / Math.max(labels.length - 1, 1);
  const x = (index) => left + index * step;
  const y = (value) => 8 + (height - bottom - 8) * (high - value) / (high - low);
  const svg = element("svg", { viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": title });
  const text = (at, up, anchor, words) => svg.append(element("text", { x: at, y: up, "text-anchor": anchor, fill: "#555" }, words));
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const tick = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 5);
  for (let value = Math.ceil(low / tick) * tick; value <= high; value += tick) {
    svg.append(element("path", { d: `M${left},${y(value)}H${x(labels.length - 1)}`, stroke: "#e5e5e5" }));
    text(left - 6, y(value) + 4, "end", number(value));
  }
  const every = Math.ceil(labels.length / 8);
  labels.forEach((label, index) => (index - today) % every || text(x(index), height - 6, "middle", label));
  for (const { start, values, upper, colour } of layers) {
    const points = (list) => list.map((value, index) => `${x(start + index)},${y(value)}`);
    if (upper) {
      const d = `M${[...points(values), ...points(upper).reverse()].join("L")}Z`;
      svg.append(element("path", { d, fill: colour, opacity: 0.2 }));
      continue;
    }
    let d = "";
    values.forEach((value, index) => {
      const at = x(start + index);
      if (value === null) {
        svg.append(element("rect", { x: at - step / 2, y: 8, width: step, height: height - bottom - 8, fill: "#E69F00", opacity: 0.3 }));
        return;
      }
      d += `${index && values[index - 1] !== null ? "L" : "M"}${at},${y(value)}`;
      svg.append(element("circle", { cx: at, cy: y(value), r: step > 20 ? 3 : 1.5, fill: colour }));
    });
    svg.append(element("path", { d, fill: "none", stroke: colour, "stroke-width": 1.3 }));
  }
  return element("div", {}, element("h3", {}, title), svg);
}

function show(line) {
  const over = `over ${line.periods_covered} ${data.period}${line.periods_covered > 1 ? "s" : ""}`;
  const taken = line.products ? `What its products will take ${over}${line.past.length ? ", and its own sales" : ""}` : null;
  const steps = [
    [taken ?? (line.past.length ? `Forecast ${over}, less what will be lost before the order comes` : `What its customers will order ${over}`), line.forecast],
    ["Safety stock", line.safety_stock - line.expiring],
    ["To replace what expires in that time", line.expiring || null],
    ["In stock", -line.stock],
    ["On order, and due in that time", -line.on_order],
    ["More than enough, by", line.surplus || null],
    ["For an economic lot, which spreads the fixed cost", line.economic_lot || null],
    ["Rounding to a lot", line.rounding - line.economic_lot],
    [`Changed by ${line.limited_by}`, line.limit || null],
    ["Order", line.quantity],
  ].filter(([, amount]) => amount !== null);
  const rows = steps.map(([why, amount]) => element("tr", {}, element("td", {}, why), element("td", { class: "n" }, number(amount, 2))));
  const lead = line.quantity && line.parts ? `Start to make ${exact(line.quantity)} on ${line.order_date}, to be ready on ${line.arrives}.`
    : line.quantity ? `Order ${exact(line.quantity)}${line.order_unit ? ` (${inUnits(line)})` : ""} from ${line.supplier} on ${line.order_date}, to arrive on ${line.arrives}.`
    : line.held ? `An order of ${exact(line.held_quantity)} is held back.` : "Order nothing.";
  const parts = [element("h2", {}, `${line.item} at ${line.node}`), element("p", { class: "lead" }, lead)];
  for (const each of data.exceptions) {
    if (keyOf(each) === keyOf(line)) parts.push(element("p", { class: "warning" }, `${each.kind}: ${each.detail}`));
  }
  parts.push(element("table", {}, ...rows));
  const hint = (words) => parts.push(element("p", { class: "hint" }, words));
  if (line.parts) hint(`One piece takes ${line.parts}.`);
  if (line.products) hint(`It goes into ${line.products}.`);
  if (line.on_order_later) hint(`Another ${exact(line.on_order_later)} on order come too late to count.`);
  if (line.estimated_lead_time !== null) {
    const borrowed = line.borrowed_receipts ? `, and the delays of its supplier's other orders, which count as ${line.borrowed_receipts} more` : "";
    hint(`The promised lead time in ${data.period}s is ${line.promised_lead_time}, and the receipts show ${exact(line.estimated_lead_time)} on average `
      + `(${line.lead_time_chances}). The order goes by that estimate. It rests on ${number(line.own_receipts)} of this line's past orders${borrowed}.`);
  }
  if (line.waste >= 0.05) hint(`On average, ${number(line.waste)} of the stock, the open orders and this order will expire unsold.`);
  if (line.ceiling !== null) {
    hint(`If demand stays in its normal range, and later orders may have any size, the item can be kept to a cost of ${money(line.ceiling)} over the look-ahead.`);
  }
  if (line.past.length) {
    const start = line.past.length;
    const layers = [
      { start, values: line.low, upper: line.high, colour: BLUE },
      { start: 0, values: line.past, colour: "#333" },
      { start, values: line.mean, colour: BLUE },
    ];
    const title = "Sales, and in blue the forecast with its 90% range. Orange: not observed";
    parts.push(chart(title, [...data.dates.slice(-start), ...data.ahead], layers, start));
    hint(`The forecast is ${line.model}.`);
  }
  const stock = [{ start: 0, values: [line.stock, ...line.projected], colour: "#009E73" }];
  const title = `Expected stock at the end of each ${data.period}, with this order and no later one`;
  parts.push(chart(title, ["today", ...data.ahead.slice(0, line.projected.length)], stock, 0));
  const dialog = document.getElementById("detail");
  dialog.lastElementChild.replaceChildren(...parts);
  dialog.showModal();
}

function search() {
  const words = document.getElementById("search").value.toLowerCase().split(/\s+/);
  const placed = document.getElementById("placed").checked;
  const found = lines.filter((line) => words.every((word) => line.words.includes(word)) && (line.quantity || line.held || !placed));
  const columns = [
    ["Item", "item"], ["Place", "node"], ["Supplier", "supplier"], ["Order", "quantity", exact],
    ...(lines.some((line) => line.order_unit) ? [["In units", "order_quantity", exact], ["Unit", "order_unit"]] : []),
    ...(held.length ? [["Held", "held_quantity", (value) => (value ? exact(value) : "")]] : []), ["Value", "value", money],
    ...(lines.some((line) => line.estimated_lead_time !== null)
      ? [["Promised lead time", "promised_lead_time", exact], ["By receipts", "estimated_lead_time", exact]] : []),
    ["Arrives", "arrives"], ["Stock", "stock", exact], ["On order", "on_order", exact], ["Forecast", "forecast", number],
    ["Safety stock", "safety_stock", number], ["Rounding", "rounding", number], ["Limited by", "limited_by"],
    ...(lines.some((line) => line.economic_lot) ? [["Of rounding: economic lot", "economic_lot", number]] : []),
    ...(lines.some((line) => line.waste) ? [["Waste", "waste", number]] : []),
  ];
  document.getElementById("orders").replaceChildren(found.length ? table(found, columns, 100) : "No line matches.");
}

const held = data.exceptions.filter((each) => each.kind === "held").map((each) => ({ ...byKey.get(keyOf(each)), ...each }));
if (held.length) {
  const columns = [["Item", "item"], ["Place", "node"], ["Held", "held_quantity", exact], ["Value", "money", money], ["Why", "detail"]];
  const hint = "These are in no total and on no supplier's sheet. Correct the cause or release the line, and run again.";
  document.getElementById("held-lines").append(
    element("h2", { id: "held" }, `Held back: ${number(held.length)}`), element("p", { class: "hint" }, hint),
    table(held, columns, 10), element("h2", {}, "Orders"));
}
const KINDS = [
  ["runs out", "Will run out before the next delivery", "At stake: the cost of the expected shortage."],
  ["waste", "Likely to expire unsold", "At stake: the price and the waste cost of the expected waste."],
  ["overstocked", "Overstocked", "At stake: the price of the surplus, or without one the cost of holding it."],
  ["odd history", "Odd history", "At stake: the cost of a shortage as large as the forecast's usual error."],
  ["failed", "Failed", "No order was made for these."],
  ["mismatch", "Tables that do not agree", "Check these rows."],
];
const exceptions = document.getElementById("exceptions");
for (const [kind, title, hint] of KINDS) {
  const rows = data.exceptions.filter((each) => each.kind === kind);
  exceptions.append(element("h3", { id: kind }, `${title}: ${rows.length ? number(rows.length) : "none"}`));
  const stake = rows.some((row) => row.money !== null) ? [["At stake", "money", money]] : [];
  const columns = [["Item", "item"], ["Place", "node"], ...stake, ["What", "detail"]];
  if (rows.length) exceptions.append(element("p", { class: "hint" }, hint), table(rows, columns, 5));
}
const kindOf = (row) => (row.is_purchase ? "buy" : row.supplier === "assembly" ? "assemble" : "ship from own stock");
const suppliers = data.suppliers.map((row) => ({ ...row, kind: kindOf(row) }));
if (suppliers.length) {
  const columns = [["Supplier", "supplier"], ["What", "kind"], ["Lines", "lines", number], ["Pieces", "pieces", number], ["Value", "value", money]];
  document.getElementById("suppliers").append(table(suppliers, columns, 10));
}
lines.sort((a, b) => b.held - a.held || (b.value ?? 0) - (a.value ?? 0) || b.quantity - a.quantity);
document.getElementById("search").oninput = document.getElementById("placed").onchange = search;
search();
