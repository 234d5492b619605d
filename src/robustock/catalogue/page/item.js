// One line in full: its order and the reasons, its levels, its sales and its projection.

const NOT_FOLLOWING = "This goes by the advised quantities, and does not follow your edits.";

function advice(line) {
  const { quantity, order_date, arrives } = line, units = line.order_unit ? ` (${exact(line.order_quantity)} × ${line.order_unit})` : "";
  if (isHeld(line)) return `An order of ${exact(line.held_quantity)} is held back.`;
  if (line.held) return `You have released this line, with an order of ${exact(quantityOf(line))}.`;
  if (!quantity) return "Order nothing.";
  if (line.parts) return `Start to make ${exact(quantity)} on ${order_date}, to be ready on ${arrives}.`;
  return `Order ${exact(quantity)}${units} from ${line.supplier} on ${order_date}, to arrive on ${arrives}.`;
}

function reasons(line, sells) {
  const over = `over ${counted(line.periods_covered, data.period)}`, safety = line.safety_stock - line.expiring;
  const demand = line.products ? `What its products will take ${over}${sells ? ", and its own sales" : ""}`
    : sells ? `Forecast ${over}, less what will be lost before the order comes` : `What its customers will order ${over}`;
  const steps = [
    [demand, line.forecast],
    ["Safety stock", safety],
    ["To replace what expires in that time", line.expiring || null],
    [line.stock < 0 ? "What customers wait for" : "Less the stock", -line.stock],
    ["Less what is on order and due in that time", -line.on_order],
    ["More than enough, by", line.surplus || null],
    ["For an economic lot, which spreads the fixed cost", line.economic_lot || null],
    ["Rounding to a lot", line.rounding - line.economic_lot],
    [`Changed by ${line.limited_by}`, line.limit || null],
    ["Advised order", line.quantity],
  ].filter(([, amount]) => amount !== null);
  const rows = steps.map(([why, amount]) => element("tr", {}, element("td", {}, why), element("td", { className: "n" }, hundredths(amount))));
  const why = sells ? "That is enough where large lots cover most of the demand, where most periods sell less than the average, or where a shortage costs little beside holding stock."
    : "The places or products that it supplies have safety stock of their own, which covers a short wait.";
  return [
    element("table", { className: "reasons" }, ...rows),
    safety <= -0.005 && hint(`The safety stock is negative, so this line aims at less than the expected demand. ${why}`),
  ];
}

function facts(line) {
  const borrowed = line.borrowed_receipts ? `, and the delays of its supplier's other orders, which count as ${line.borrowed_receipts} more` : "";
  return [
    line.booked && `The forecast includes booked orders of ${exact(line.booked)}.`,
    line.parts && `One piece takes ${line.parts}.`,
    line.products && `It goes into ${line.products}.`,
    line.on_order_later && `Another ${exact(line.on_order_later)} on order come too late to count.`,
    line.estimated_lead_time !== undefined
      && `The promised lead time in ${data.period}s is ${line.promised_lead_time}, and the receipts show ${exact(line.estimated_lead_time)} on average `
      + `(${line.lead_time_chances}). The order goes by that estimate. It rests on ${integer(line.own_receipts)} of this line's past orders${borrowed}.`,
    line.waste >= 0.05 && `On average, ${number(line.waste)} of the stock, the open orders and this order will expire unsold.`,
    line.ceiling !== undefined
      && `If demand stays in its normal range, and later orders may have any size, the item can be kept to a cost of ${money(line.ceiling)} over the look-ahead.`,
  ].filter(Boolean).map((text) => hint(text));
}

function salesChart(line, { past: sales, mean, low, high, override, statistical_forecast, booked }, width) {
  const past = sales.slice(-Math.floor(width / LETTER)); // on a phone, more periods would blur
  const start = past.length, dates = data.dates.slice(-start), overridden = pastOverrides.filter((row) => lineOf(row) === line);
  // An override and the forecast that it replaced are drawn for past periods too.
  const both = (name, colour, key, coming) => {
    const before = overridden.map((row) => [dates.indexOf(row.date), row[key] ?? null]).filter(([index]) => index >= 0);
    return { name, mark: "dots", colour, points: [...before, ...layer(name, "dots", colour, coming, start).points] };
  };
  const layers = [
    { name: "90% range", mark: "band", colour: BLUE, points: low.map((value, index) => [start + index, value, high[index]]) },
    { name: "Not observed", mark: "gaps", colour: ORANGE, points: past.flatMap((value, index) => (value === null ? [[index, 0]] : [])) },
    layer("Booked orders", "bars", GREEN, booked?.map((value) => value || null), start),
    layer("Sales", "line", GREY, past),
    layer("Forecast", "line", BLUE, mean, start),
    both("Your override", RED, "override", override),
    both("Statistical forecast that it replaces", PINK, "statistical_forecast", statistical_forecast),
  ];
  const end = Math.max(...layers.flatMap(({ points }) => points.filter(([, value]) => value !== null).map(([index]) => index))) + 1;
  return [
    chart("Sales and forecast", width, periodAxis([...dates, ...data.ahead].slice(0, end), start), layers),
    hint(`The forecast is ${line.model}.`),
    overridden.length && heading(3, "Past overrides"),
    overridden.length && table("item-overrides", overridden, overrideColumns()),
  ];
}

function projection(charts, width) {
  const dates = data.ahead.slice(0, charts.stock.length), some = (values) => values?.map((value) => value || null);
  const rows = dates.map((date, index) => ({ date, ...Object.fromEntries(Object.entries(charts).map(([key, values]) => [key, values?.[index]])) }));
  const isOverridden = charts.override?.some((value) => value !== null), amount = unlessZero(number);
  return [
    chart("Projection", width, periodAxis(dates), [
      layer("Planned order", "bars", ORANGE, some(charts.planned_order)),
      layer("Arrivals", "bars", "#999", some(charts.arrivals)),
      layer("Demand", "dashes", BLUE, charts.forecast),
      layer(`Stock at the ${data.period}'s end`, "line", GREEN, charts.stock),
      layer("Short", "dots", RED, charts.short?.map((value) => (value >= 0.05 ? value : null))),
    ]),
    hint(NOT_FOLLOWING),
    table("item-projection", rows, [
      dated("From", "date"),
      numeric("Demand", "forecast", number),
      isOverridden && numeric("Your override", "override", number),
      isOverridden && numeric("Statistical forecast", "statistical_forecast", number),
      ifAny(rows, numeric("Booked", "booked", amount)),
      numeric("Arrivals", "arrivals", amount),
      numeric("Planned order", "planned_order", unlessZero(exact)),
      numeric("Stock", "stock", number),
      ifAny(rows, numeric("Short", "short", amount)),
      ifAny(rows, numeric("Waste", "waste", amount)),
      ifAny(rows, numeric("Spend", "spend", unlessZero(money))),
    ]),
  ];
}

function itemView(line, width) {
  const charts = chartsOf(line), sells = charts.past.length > 0, isOwn = (row) => row.item === line.item && row.node === line.node;
  const toChange = openOrders.filter(isOwn), ownExceptions = exceptions.filter(isOwn);
  return [
    element("h2", { id: "item" }, `${line.item} at ${line.node}`),
    hint([line.description, line.supplier_code && `supplier's code ${line.supplier_code}`].filter(Boolean).join(", ")),
    liveBlock(() => [
      lead(advice(line)),
      ...ownExceptions.filter((each) => each.kind !== "held" || isHeld(line)).map((each) => warning(`${KINDS[each.kind]?.[0] ?? "Held"}: ${each.detail}`)),
    ]),
    tools(element("label", {}, "Your order ", quantityBox(line)), liveBlock(() => [inUnits(line), " ", ...remarksOn(line)])),
    liveBlock(() => (edits.has(line) ? faultsOf(line.source).map((text) => warning(text)) : [])),
    ...reasons(line, sells),
    ...facts(line),
    line.reorder_point !== undefined && plain(
      `Levels for your ERP: the reorder point (min) is ${exact(line.reorder_point)}, and the order-up-to level (max) is ${exact(line.order_up_to)}. `
      + "Order when stock and open orders together are at or below the min."),
    ...(sells ? salesChart(line, charts, width) : []),
    ...(charts.stock ? projection(charts, width) : []),
    toChange.length && heading(3, "Open orders to move"),
    toChange.length && table("item-open", toChange, openOrderColumns(toChange, [])),
  ];
}
