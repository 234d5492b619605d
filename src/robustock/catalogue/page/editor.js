// The controls and the columns with which a line's quantity is changed.

const refusal = (line) => `Enter a number of 0 or more. The order stays at ${exact(quantityOf(line))}.`;

// An empty box counts as 0. Anything else that is no quantity leaves the line as it was before the typing.
function quantityBox(line) {
  const box = element("input", { type: "number", className: "quantity", min: 0, step: "any", ariaLabel: `Order of ${line.item} at ${line.node}` });
  let before = edits.get(line);
  const show = () => {
    box.value = quantityOf(line);
    box.setCustomValidity("");
  };
  box.onfocus = () => ((before = edits.get(line)), box.select());
  box.onblur = show;
  box.oninput = () => {
    const quantity = Number(box.value), isSound = !box.validity.badInput && isQuantity(quantity);
    change(() => {
      setQuantity(line, isSound ? quantity : before);
      if (!isSound) mistyped.add(line);
    });
    box.setCustomValidity(isSound ? "" : refusal(line));
    box.reportValidity();
  };
  box.onkeydown = (event) => {
    const packs = quantityOf(line) / (line.order_multiple || 1), boxes = all(".quantity", box.closest("tbody") ?? box).filter((each) => !each.disabled);
    const next = { ArrowUp: Math.floor(packs + NOISE) + 1, ArrowDown: Math.max(Math.ceil(packs - NOISE) - 1, 0) }[event.key];
    if (event.key === "Enter") boxes[boxes.indexOf(box) + 1]?.focus();
    if (next === undefined) return;
    event.preventDefault();
    change(() => setQuantity(line, rounded(next * (line.order_multiple || 1), 9)));
    before = edits.get(line);
    show();
  };
  return following(box, () => {
    box.disabled = isHeld(line);
    box.classList.toggle("edited", edits.has(line));
    if (box !== document.activeElement || !document.hasFocus()) show();
  });
}

// Returns what there is to say of a line's quantity, with the button that releases it or undoes an edit.
function remarksOn(line) {
  const button = (text, quantity) => element("button", { onclick: () => change(() => setQuantity(line, quantity)) }, text);
  const faults = [...(mistyped.has(line) ? [refusal(line)] : []), ...lineFaults(line)].map(alarm);
  if (isHeld(line)) return [alarm("Held:"), `${line.held_because}. `, button(`Release ${exact(line.held_quantity)}`, line.held_quantity)];
  if (line.held) return [...faults, `Released, though ${line.held_because}. `, button("Hold again")];
  const cause = line.limited_by && (line.limit || line.is_entered)
    && `Changed by ${line.limited_by}${line.limit ? ` (${line.limit > 0 ? "+" : ""}${number(line.limit)})` : ""}. `;
  return [...faults, cause, edits.has(line) && button(`Back to ${exact(line.quantity)}`)].filter(Boolean);
}

const inUnits = (line) => (line.order_unit && quantityOf(line) ? `${exact(unitsOf(line))} × ${line.order_unit}` : "");
const ORDER = { title: "Order", value: quantityOf, format: exact, cell: quantityBox };
const VALUE = { title: "Value", value: amountOf, format: money, follows: true };
const REMARKS = { title: "Remarks", value: (line) => line.held_because ?? line.limited_by, cell: remarksOn, follows: true, style: "long wide" };
const unitsColumn = (rows) => rows.some((line) => line.order_unit) && { title: "In units", value: unitsOf, format: exact, cell: inUnits, follows: true };
const liveBlock = (parts, className = "") => {
  const made = element("div", { className });
  return following(made, () => made.replaceChildren(...parts().filter(Boolean)));
};
