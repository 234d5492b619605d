// What the orders come to with the buyer's edits, and which terms they break.

const NOISE = 1e-6, HALF_A_CENT = 0.005, FAR = 3;
const valueOf = (line) => (line.price ? line.price * quantityOf(line) : undefined);
const amountOf = (line) => line.price && rounded(valueOf(line), 2);
const unitsOf = (line) => rounded(quantityOf(line) / line.pieces_in_unit, 6);
const orderedFrom = (supplier) => supplier.lines.filter((line) => quantityOf(line) > 0);
const isPurchase = (supplier) => supplier.kind === "buy";

// Terms go by `value`, as the plan does. A purchase order's `amount` adds lines rounded to cents.
function totalsOf(supplier) {
  const ordered = orderedFrom(supplier), enteredLoad = supplier.entered?.[1] ?? 0;
  const unpriced = ordered.filter((line) => !line.price).length;
  return {
    lines: ordered.length,
    pieces: sum(ordered, quantityOf),
    value: sum(ordered, valueOf),
    amount: unpriced && unpriced === ordered.length ? undefined : rounded(sum(ordered, amountOf), 2),
    load: sum(ordered, (line) => quantityOf(line) * (line.piece_load ?? 0)) + enteredLoad,
    unpriced,
  };
}

const spent = () => sum(suppliers.filter(isPurchase), (supplier) => sum(supplier.lines, valueOf) + (supplier.entered?.[0] ?? 0));

function budgetFaults() {
  const over = data.budget === null ? 0 : spent() - data.budget;
  return over >= HALF_A_CENT ? [`The purchases are ${inCurrency(over)} over the budget of ${inCurrency(data.budget)}.`] : [];
}

function supplierFaults(supplier, { lines, value, load } = totalsOf(supplier)) {
  const { min_order_value: least, max_load: most, currency } = supplier;
  const broken = supplier.lines.filter((line) => lineFaults(line).length).length;
  return [
    lines && value < least - HALF_A_CENT && `The order is ${inCurrency(least - value, currency)} below the minimum of ${inCurrency(least, currency)}.`,
    lines && load > (most ?? Infinity) + NOISE && `The load is ${exact(load - most)} over the limit of ${exact(most)}.`,
    broken && `${counted(broken, "line")} ${broken > 1 ? "have" : "has"} a quantity that does not fit.`,
  ].filter(Boolean);
}

function lineFaults(line) {
  if (!edits.get(line)) return [];
  const quantity = edits.get(line), isOwn = quantity !== adviceOf(line);
  const breaks = (size) => size && Math.abs(quantity / size - Math.round(quantity / size)) > NOISE;
  const pack = [line.order_multiple, line.pieces_in_unit > 1 && line.pieces_in_unit].find(breaks);
  const nearest = (round) => exact(round(quantity / pack) * pack);
  return [
    isOwn && pack && `This is no multiple of ${exact(pack)}; take ${nearest(Math.floor)} or ${nearest(Math.ceil)}.`,
    isOwn && quantity < line.min_order - NOISE && `This is below the line's minimum of ${exact(line.min_order)}.`,
    farTooMuch(line, quantity),
    line.kind === "ship" && quantity > line.quantity && lackOfStock(line),
  ].filter(Boolean);
}

// A slip of the keyboard is far beyond the advice, the smallest lot and a year's demand.
function farTooMuch(line, quantity) {
  if (quantity <= FAR * Math.max(adviceOf(line), line.order_multiple || 1, line.min_order ?? 0)) return undefined;
  const { forecast = [] } = chartsOf(line), year = (sum(forecast, (value) => value) / (forecast.length || 1)) * data.periods_a_year;
  return quantity > year && `This is more than a year's demand, which is about ${integer(year)} at the forecast rate.`;
}

// A warehouse can ship its stock and what reaches it in this period.
function lackOfStock(line) {
  const store = lineOf({ item: line.item, node: line.supplier });
  if (!store) return undefined;
  store.shipments ??= line.source.lines.filter((each) => each.item === line.item);
  store.there ??= Math.max(store.stock + (chartsOf(store).arrivals?.[0] ?? 0), sum(store.shipments, (each) => each.quantity));
  const shipped = sum(store.shipments, quantityOf);
  return shipped > store.there + NOISE && `All places together take ${exact(shipped)}, but ${store.node} has only ${exact(store.there)}.`;
}
