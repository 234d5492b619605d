// Edits that were made in another list. They are shown, and applied only if the buyer asks for it.

// If the advice has changed, the quantity may have been ordered since, or be needed no more.
function stillFits(edit) {
  const line = lineOf(edit);
  return Boolean(line) && line.supplier === edit.supplier && line.held === edit.held && adviceOf(line) === edit.advice
    && !line.is_entered && !edits.has(line);
}

function takeOver(key, record) {
  const left = record.edits.filter((edit) => !stillFits(edit));
  change(() => record.edits.filter(stillFits).forEach((edit) => setQuantity(lineOf(edit), edit.quantity)));
  // The record of another path still belongs to the page there.
  if (isOfThisPath(key)) withStorage((storage) => (left.length ? storage.setItem(key, JSON.stringify({ ...record, edits: left })) : storage.removeItem(key)));
  showView();
}

function earlierRecord({ key, record }, index) {
  const discard = action("Discard them", () => (withStorage((storage) => storage.removeItem(key)), showView()));
  if (!record) {
    const download = () => save("edits.json", new Blob([localStorage.getItem(key)]));
    return element("div", {}, plain("This browser holds edits that this page cannot read. They are not applied."), tools(action("Download them", download), discard));
  }
  const isToday = record.start === data.ahead[0], fitting = isToday ? record.edits.filter(stillFits).length : 0;
  const approved = record.approvals.filter((each) => each.status === "approved").map((each) => each.name);
  const where = isOfThisPath(key) ? `another list for ${record.start}` : "a copy of this page in another place";
  const download = () => saveRows(`edits-${record.start}.csv`, record.edits, fields("item", "node", "supplier", "advice", "quantity"));
  const columns = [ITEM, PLACE, SUPPLIER, numeric("Advice then", "advice"), numeric("Your order", "quantity"),
    isToday && { title: "Advice now", value: (edit) => lineOf(edit) && adviceOf(lineOf(edit)), format: exact }];
  return element("div", {},
    plain(`In ${where}, you edited ${counted(record.edits.length, "line")} and approved ${counted(approved.length, "order")}`
      + `${approved.length ? ` (${approved.join(", ")})` : ""}. None of that counts here.`),
    record.edits.length && table(`earlier-${index}`, record.edits, columns, 5),
    tools(
      fitting && action(`Apply ${counted(fitting, "edit")} whose advice is unchanged`, () => takeOver(key, record)),
      record.edits.length && action("Download them (CSV)", download),
      discard,
    ));
}

// Those of this period need a decision, and so they come first. Those of others are folded away.
function earlierEdits(isUrgent) {
  const records = (withStorage(otherRecords) ?? []).map((each, index) => [each, index])
    .filter(([{ record }]) => (!record || record.start === data.ahead[0]) === isUrgent);
  if (!records.length) return null;
  const parts = records.map(([each, index]) => earlierRecord(each, index));
  if (isUrgent) return element("div", { className: "warning", id: "earlier" }, ...parts);
  return element("details", { ontoggle: fitTables }, element("summary", {}, `Your edits of other ${data.period}s`), ...parts);
}
