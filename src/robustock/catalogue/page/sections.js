// The views that are for reading: all lines, exceptions, open orders, spend, overrides and the comparison.

const KINDS = {
  failed: ["Failed", "No order was made for these."],
  "runs out": ["Likely to run out", "The stock, the open orders and today's order do not cover the demand in time. At stake: the cost of the expected shortage."],
  waste: ["Likely to expire unsold", "At stake: the price and the waste cost of the expected waste."],
  overstocked: ["Overstocked", "At stake: the price of the surplus, or without one the cost of holding it."],
  "odd history": ["Odd history", "At stake: the cost of a shortage as large as the forecast's usual error."],
  mismatch: ["Tables that do not agree", "Check these rows."],
};

function linesView() {
  const rows = asked("placed") ? lines.filter((line) => quantityOf(line) || line.held) : lines;
  const onchange = (event) => (remember({ placed: event.target.checked && "1" }), showView());
  const box = element("input", { type: "checkbox", id: "placed", checked: Boolean(asked("placed")), onchange });
  const hasReceipts = lines.some((line) => line.estimated_lead_time !== undefined);
  return [
    heading(2, "All lines"),
    hint("Click an item for its reasons and its projection, or a heading to sort. A negative safety stock means that the line aims at less than the expected demand; the item says why."),
    tools(element("label", {}, box, " Only lines with an order")),
    table("orders", rows, [
      ITEM, PLACE, { ...SUPPLIER, style: "", cell: (line) => supplierLink(line.source) }, ifAny(lines, searched("Group", "group", { style: "" })),
      { title: "Order", value: quantityOf, format: exact, follows: true },
      ifAny(lines, { title: "Held", value: (line) => (isHeld(line) ? line.held_quantity : undefined), format: exact, follows: true }),
      VALUE, dated("Arrives", "arrives"), numeric("Stock", "stock"), numeric("On order", "on_order"),
      numeric("Forecast", "forecast", number), numeric("Safety stock", "safety_stock", number),
      numeric("Reorder point", "reorder_point", number), numeric("Order-up-to level", "order_up_to", number),
      hasReceipts && numeric("Promised lead time", "promised_lead_time"), hasReceipts && numeric("By receipts", "estimated_lead_time"),
      ifAny(lines, numeric("Waste", "waste", number)), ifAny(lines, textual("Changed by", "limited_by", { style: "long wide" })),
    ]),
  ];
}

function exceptionsView() {
  const parts = [], none = [];
  for (const [kind, [title, meaning]] of Object.entries(KINDS)) {
    const rows = exceptions.filter((each) => each.kind === kind);
    const columns = [ITEM, PLACE, ifAny(rows, numeric("At stake", "money", money)), textual("What", "detail", { style: "long wide" })];
    if (rows.length) parts.push(heading(2, `${title}: ${integer(rows.length)}`), hint(meaning), table(kind.replace(" ", "-"), rows, columns, 10));
    else none.push(title.toLowerCase());
  }
  return [...parts, none.length && plain(`There is none of these: ${none.join("; ")}.`)];
}

const openOrderColumns = (rows, names) => [
  ...names, searched("Action", "action", { style: "" }), numeric("Quantity", "quantity"), dated("Due", "arrives"), dated("Needed", "needed"),
  ifAny(rows, numeric("Value of the goods", "value", money)), ifAny(rows, numeric("Cost saved", "worth", money, { total: true })),
];

const openOrdersView = () => [
  heading(2, "Open orders to move"),
  hint(`Ask the supplier to bring these forward, put them off or cancel them. Today's orders count on them as they stand. ${NOT_FOLLOWING}`),
  openOrders.length ? table("open", openOrders, openOrderColumns(openOrders, [ITEM, PLACE, SUPPLIER])) : plain("No open order needs a change."),
];

function spendView(width) {
  const entries = rowsOf(data.spend), present = new Set(entries.map((entry) => entry.date)), bySupplier = new Map();
  const dates = data.ahead.slice(0, data.ahead.findLastIndex((date) => present.has(date)) + 1);
  for (const { supplier, date, spend = 0 } of entries) {
    const row = bySupplier.get(supplier) ?? bySupplier.set(supplier, { supplier, all: 0 }).get(supplier);
    row[date] = spend;
    row.all += spend;
  }
  const rows = [...bySupplier.values()].filter((row) => row.all).sort((a, b) => b.all - a.all);
  const title = heading(2, `Spend by supplier and ${data.period}`), shown = unlessZero(integer);
  if (!rows.length) return [title, plain("No purchase with a price is planned.")];
  const unpriced = lines.filter((line) => line.is_purchase && !line.price).length;
  const totals = dates.map((date) => sum(rows, (row) => row[date]));
  return [
    title,
    hint(`It is the value of the planned purchases, in the ${data.period} in which they are ordered. ${NOT_FOLLOWING}`),
    unpriced && hint(`It leaves out ${counted(unpriced, "line")} without a price.`),
    chart(`All suppliers${data.currency ? `, in ${data.currency}` : ""}`, width, periodAxis(dates), [layer("Spend", "bars", BLUE, totals)]),
    table("spend", rows, [SUPPLIER, numeric("In all", "all", shown, { total: true }), ...dates.map((date) => numeric(date, date, shown, { total: true }))]),
  ];
}

const overrideColumns = () => [
  dated("From", "date"), numeric("Your override", "override", number), numeric("Statistical forecast", "statistical_forecast", number),
  numeric("Sales", "sales"), textual("Nearer", "nearer"),
];

function overridesView() {
  const coming = rowsOf(data.coming_overrides);
  return [
    heading(2, "Overrides of the forecast"),
    data.overrides_finding && lead(data.overrides_finding),
    pastOverrides.length && heading(3, "Past overrides, and which figure was nearer"),
    pastOverrides.length && table("past", pastOverrides, [ITEM, PLACE, ...overrideColumns()], 25),
    coming.length && heading(3, "Overrides and booked orders to come"),
    coming.length && table("coming", coming, [ITEM, PLACE, ...overrideColumns().slice(0, 3), ifAny(coming, numeric("Booked", "booked", unlessZero(exact)))], 25),
  ];
}

const RULES = { robustock: "robustock", current: "Your present rule", "robustock curve": "robustock at other settings", "cover curve": "Periods of cover" };

function comparisonView(width) {
  const rows = rowsOf(data.backtest).map((row) => ({ ...row, name: RULES[row.rule].replace("Periods", `${data.period[0].toUpperCase()}${data.period.slice(1)}s`) }));
  const totals = rows.filter((row) => row.is_total), isCurve = (row) => row.rule.endsWith("curve");
  const drawn = totals.filter((row) => row.fill_rate !== undefined), quarters = rows.filter((row) => !row.is_total);
  // The findings go by the stock's value too, if there are prices.
  const stock = drawn.every((row) => row.stock_value) ? "stock_value" : "stock";
  const title = `Fill rate against ${stock === "stock" ? "the mean stock in pieces" : "the mean value of the stock"}`;
  const marked = (rule, mark, colour) => {
    const own = drawn.filter((row) => row.rule === rule);
    const tip = (row) => `${[row.name, row.setting].filter(Boolean).join(", ")}: stock ${number(row[stock])}, fill rate ${percent(row.fill_rate)}`;
    return { name: own[0]?.name, mark, colour, points: own.map((row) => [row[stock], row.fill_rate, tip(row)]) };
  };
  const listing = (name, own) => table(name, own, [
    textual("Rule", "name"), ifAny(own, textual("Setting", "setting", { style: "long" })), dated("From", "from"), dated("To", "to"),
    numeric("Fill rate", "fill_rate", percent), numeric("Mean stock", "stock", number), ifAny(own, numeric("Value of the stock", "stock_value", integer)),
    ifAny(own, numeric("Pieces missed", "missed", number)), ifAny(own, numeric("Cost", "cost", integer)),
  ]);
  const layers = [marked("cover curve", "dashes", ORANGE), marked("robustock curve", "line", BLUE), marked("current", "dots", RED), marked("robustock", "dots", BLUE)];
  const axis = numberAxis(drawn.map((row) => row[stock])), curves = totals.filter(isCurve);
  return [
    heading(2, "Comparison on past sales"),
    element("div", { className: "lead" }, ...data.backtest_findings.map((text) => plain(text))),
    totals.length && listing("whole", totals.filter((row) => !isCurve(row))),
    drawn.length && chart(title, Math.min(width, 820), axis, layers, { height: 320, show: percent, isFree: true }),
    drawn.length && hint("Higher and further left is better: more of the demand is served from less stock."),
    quarters.length && heading(3, "By quarter"),
    quarters.length && listing("quarters", quarters.sort((a, b) => alphabet(a.from, b.from))),
    curves.length && element("details", { ontoggle: fitTables }, element("summary", {}, "The points of the curves"), listing("curves", curves)),
  ];
}
