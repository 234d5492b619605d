// The views in which a buyer works: all suppliers at a glance, and one supplier's order.

const WHAT = { buy: "Purchase", assemble: "Assembly", ship: "Shipment from your stock" };
const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const hasWork = (supplier) => supplier.lines.some((line) => quantityOf(line) > 0 || isHeld(line));
const faultsOf = (supplier) => [...supplierFaults(supplier), ...(isPurchase(supplier) ? budgetFaults() : [])];

// The order goes by the advice, so that it stays the same while the buyer works.
for (const supplier of suppliers) {
  const isIdle = !supplier.lines.some((line) => line.quantity || line.held);
  supplier.rank = 3 * isIdle + Object.keys(WHAT).indexOf(supplier.kind);
  supplier.advised = sum(supplier.lines, (line) => line.value);
}
suppliers.sort((a, b) => a.rank - b.rank || b.advised - a.advised || alphabet(a.name, b.name));

function statusOf(supplier) {
  if (isApproved(supplier)) return "Approved";
  if (approvals.has(supplier)) return "Changed since approval";
  if (hasWork(supplier)) return "To approve";
  return supplier.lines.some((line) => line.is_entered) ? "Entered already" : "No order";
}
const statusMark = (supplier) =>
  element("span", { className: isApproved(supplier) ? "good" : approvals.has(supplier) ? "bad" : "" }, statusOf(supplier));

// A figure has a bar if it has a limit.
function figureBox(label, figure, note, limit) {
  const bar = limit && element("meter", { max: limit.of || 1, value: limit.used, ariaLabel: label });
  return element("div", {}, element("span", {}, label), element("b", { className: limit?.isBroken ? "bad" : "" }, figure), note && element("span", {}, note), bar);
}
const totalsBox = (...figures) => element("div", { className: "totals", role: "status" }, ...figures);

function budgetBox() {
  if (data.budget === null) return null;
  const used = spent(), isBroken = budgetFaults().length > 0;
  return figureBox("Budget used", inCurrency(used, null), `of ${inCurrency(data.budget)}`, { used, of: data.budget, isBroken });
}

function overviewTotals() {
  const bought = suppliers.filter(isPurchase), totals = bought.map(totalsOf), unpriced = sum(totals, (each) => each.unpriced);
  const due = suppliers.filter((supplier) => hasWork(supplier) || isApproved(supplier)), next = due.find((supplier) => !isApproved(supplier));
  const currencies = new Set(bought.filter(hasWork).map((supplier) => supplier.currency)), approved = suppliers.filter(isApproved);
  const entered = sum(bought, (supplier) => supplier.entered?.[0]);
  const purchases = inCurrency(sum(totals, (each) => each.amount), currencies.size > 1 ? null : [...currencies][0]);
  return [
    totalsBox(
      figureBox(edits.size ? "Purchases, with your edits" : "Purchases", purchases, unpriced && `and ${counted(unpriced, "line")} without a price`),
      budgetBox(),
      figureBox("Approved", `${integer(approved.length)} of ${counted(due.length, "order")}`),
      edits.size && figureBox("Edited", counted(edits.size, "line")),
    ),
    currencies.size > 1 && hint("The suppliers have different currencies. Totals add their prices as they are, without converting them."),
    data.budget !== null && entered && hint(`The budget counts ${inCurrency(entered)} that you have entered as open orders in this ${data.period}.`),
    ...budgetFaults().map((text) => warning(text)),
    tools(
      next && Object.assign(supplierLink(next, `${approved.length ? "Go on" : "Start"} with ${next.name}`), { className: "action main" }),
      action("Download the approved orders (CSV)", saveApproved, { disabled: !approved.length }),
    ),
  ];
}

function supplierRemarks(supplier) {
  const held = supplier.lines.filter(isHeld).length, faults = [...supplierFaults(supplier), ...(held ? [`${counted(held, "line")} held.`] : [])];
  const { unpriced } = totalsOf(supplier), lacking = isPurchase(supplier) && unpriced && `${counted(unpriced, "line")} without a price. `;
  return [...faults.map(alarm), lacking, supplier.note];
}

function overview() {
  const total = (title, key, format) => ({ title, format, value: (supplier) => totalsOf(supplier)[key] || undefined, follows: true });
  const held = lines.filter((line) => line.held), hasLoads = suppliers.some((supplier) => supplier.max_load);
  const counts = Object.entries(KINDS).map(([kind, [title]]) => [title, exceptions.filter((each) => each.kind === kind).length]).filter(([, count]) => count);
  return [
    earlierEdits(true),
    liveBlock(overviewTotals),
    counts.length && plain(link({ view: "exceptions" }, "Exceptions"), `: ${counts.map(([title, count]) => `${title.toLowerCase()} (${integer(count)})`).join(", ")}.`),
    suppliers.length && table("suppliers", suppliers, [
      searched("Supplier", "name", { cell: (supplier) => supplierLink(supplier) }),
      { title: "Status", value: statusOf, cell: statusMark, follows: true },
      { title: "What", value: (supplier) => WHAT[supplier.kind] },
      total("Lines", "lines", integer),
      total("Pieces", "pieces", number),
      total("Value", "amount", money),
      ifAny(suppliers, numeric("Minimum", "min_order_value", unlessZero(money))),
      hasLoads && { ...total("Load", "load", number), value: (supplier) => (supplier.max_load ? totalsOf(supplier).load : undefined) },
      hasLoads && numeric("Load limit", "max_load"),
      { title: "Remarks", key: "note", cell: supplierRemarks, follows: true, style: "long wide" },
    ], 25),
    held.length && heading(2, `Held back: ${integer(held.length)}`),
    held.length && hint("These are in no total and on no purchase order until you release them. A release here changes only that line. "
      + "To have the other orders allow for it, correct the cause or release it in the plan file, as the item says, and run again."),
    held.length && table("held", held, [
      ITEM, PLACE, SUPPLIER, numeric("Held", "held_quantity"),
      { title: "Value", value: (line) => line.price && line.price * line.held_quantity, format: money }, REMARKS,
    ], 10),
    earlierEdits(false),
  ];
}

function supplierTotals(supplier) {
  const totals = totalsOf(supplier), { min_order_value: least, max_load: most, currency } = supplier, faults = faultsOf(supplier);
  const held = supplier.lines.filter(isHeld).length;
  const toggle = () => change(() => (isApproved(supplier) ? approvals.delete(supplier) : approvals.set(supplier, "approved")));
  const approve = `Approve${faults.length ? " despite the warnings" : held ? ` without ${counted(held, "held line")}` : ""}`;
  const isBelow = totals.lines && totals.value < least - HALF_A_CENT, value = totals.amount === undefined ? "no prices" : inCurrency(totals.amount, currency);
  const others = suppliers.filter((each) => each !== supplier && hasWork(each) && !isApproved(each));
  const next = others.find((each) => suppliers.indexOf(each) > suppliers.indexOf(supplier)) ?? others[0];
  return [
    totalsBox(
      figureBox("Status", statusMark(supplier)),
      figureBox("Value", value, `${counted(totals.lines, "line")}${totals.unpriced ? `, ${integer(totals.unpriced)} without a price` : ""}`),
      least && figureBox("Minimum order", isBelow ? "Not reached" : totals.lines ? "Reached" : "No order", inCurrency(least, currency), { used: totals.value, of: least, isBroken: isBelow }),
      typeof most === "number" && figureBox("Load", exact(totals.load), `of at most ${exact(most)}`, { used: totals.load, of: most, isBroken: totals.load > most + NOISE }),
      isPurchase(supplier) && budgetBox(),
    ),
    tools(
      isApproved(supplier) ? action("Withdraw the approval", toggle) : action(approve, toggle, { className: "action main", disabled: !totals.lines }),
      isPurchase(supplier) && action("Download the purchase order", () => savePurchaseOrder(supplier), { disabled: !totals.lines }),
      next ? supplierLink(next, `Next: ${next.name}`) : link({}, "Back to all suppliers"),
    ),
    faults.length && element("p", { className: "warning", role: "alert" }, faults.join(" ")),
  ];
}

function supplierTerms({ kind, number, order_days: days, fixed_cost, currency, entered }) {
  return [
    `${WHAT[kind]}, number ${number}.`,
    days?.length && `It takes orders on ${new Intl.ListFormat("en").format(days.map((day) => WEEKDAYS[day]))}.`,
    fixed_cost && `Each order has a fixed cost of ${inCurrency(fixed_cost, currency)}, which is not in the value.`,
    entered?.slice(0, 2).some(Boolean) && `You have entered ${inCurrency(entered[0], currency)} as open orders in this ${data.period}, which count against the load and the budget. `
      + "The purchase order holds only what is left to order, under a number of its own.",
    kind === "assemble" && "If you change a quantity, see that its parts are there: the page does not check them.",
  ].filter(Boolean).join(" ");
}

function supplierView() {
  const supplier = suppliersByKey.get(keyOf(asked("kind"), asked("name")));
  if (!supplier) return [warning("This list has no such supplier.")];
  const active = supplier.lines.filter((line) => line.quantity || line.held || line.limit || edits.has(line));
  const idle = supplier.lines.length - active.length;
  const rows = asked("all") || !active.length ? supplier.lines : active, isEdited = () => supplier.lines.some((line) => edits.has(line));
  const onchange = (event) => (remember({ all: event.target.checked && "1" }), showView());
  const box = element("input", { type: "checkbox", id: "all", checked: Boolean(asked("all")), onchange });
  return [
    heading(2, supplier.name),
    hint(supplierTerms(supplier)),
    supplier.note && lead(supplier.note),
    liveBlock(() => supplierTotals(supplier), "summary"),
    active.length && idle && tools(element("label", {}, box, ` Also show ${counted(idle, "other line")}, to add to the order`)),
    table("order", rows, [
      ITEM, PLACE, ORDER, unitsColumn(rows),
      rows.some((line) => line.order_multiple > 1) && numeric("Multiple of", "order_multiple", unlessZero(exact)),
      VALUE, dated("Arrives", "arrives"), numeric("Stock", "stock"), numeric("On order", "on_order"),
      numeric("Forecast", "forecast", number), REMARKS,
    ]),
    hint("Quantities are in the unit of your sales. The arrow keys add or take off a pack, and Enter goes to the next line. "
      + "The forecast runs until the order after this one arrives. Click an item for its reasons and its projection."),
    liveBlock(() => [isPurchase(supplier) && isEdited() && hint("The file in the folder purchase-orders does not have your edits. Download the purchase order here.")]),
  ];
}
