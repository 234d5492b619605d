// The buyer's quantities and approvals, and how the browser keeps them.
// They are stored under the page's path and the edition of its list, so no other list takes them up.

const STORE = "robustock orders ", FORMAT_VERSION = 1;
const ownKey = STORE + keyOf(location.pathname, data.edition);
const isOfThisPath = (key) => key.startsWith(STORE + keyOf(location.pathname).slice(0, -1));
const edits = new Map(); // from a line to its quantity; a held line that is here has been released
const approvals = new Map(); // from a supplier to "approved", or to "changed" after that
const mistyped = new Set(); // the lines whose last entry was no quantity

const quantityOf = (line) => edits.get(line) ?? line.quantity;
const isHeld = (line) => line.held && !edits.has(line);
const adviceOf = (line) => (line.held ? line.held_quantity : line.quantity);
const isApproved = (supplier) => approvals.get(supplier) === "approved";
const isQuantity = (value) => typeof value === "number" && value >= 0 && value < 1e12;

// Without a quantity, the line goes back to the advice, and a held one is held again.
function setQuantity(line, quantity) {
  const before = quantityOf(line);
  mistyped.delete(line);
  if (quantity === undefined || (quantity === line.quantity && !line.held)) edits.delete(line);
  else edits.set(line, quantity);
  if (quantityOf(line) !== before && approvals.has(line.source)) approvals.set(line.source, "changed");
}

function change(how) {
  how();
  storeEdits();
  refresh();
}

// An element with a method `refresh` follows the edits.
function following(made, update) {
  made.classList.add("follows");
  made.refresh = update;
  update();
  return made;
}

// A button that is drawn anew keeps the keyboard's focus.
function refresh() {
  const focused = document.activeElement, part = focused?.closest(".follows"), index = part ? all("button", part).indexOf(focused) : -1;
  for (const each of all(".follows")) each.refresh();
  if (index >= 0) all("button", part)[index]?.focus({ preventScroll: true });
}

function withStorage(use) {
  const notice = document.getElementById("storage");
  try {
    return use(localStorage);
  } catch (error) {
    if (!(error instanceof DOMException)) throw error;
    notice.hidden = false;
    notice.textContent = "This browser does not keep your edits, as its storage is switched off or full. "
      + "They are lost when you reload or close the page, so download the orders first.";
    return undefined;
  }
}

function storeEdits() {
  const record = {
    format_version: FORMAT_VERSION,
    start: data.ahead[0],
    edits: [...edits].map(([line, quantity]) =>
      ({ item: line.item, node: line.node, supplier: line.supplier, held: line.held, advice: adviceOf(line), quantity })),
    approvals: [...approvals].map(([{ kind, name }, status]) => ({ kind, name, status })),
  };
  withStorage((storage) => (edits.size || approvals.size ? storage.setItem(ownKey, JSON.stringify(record)) : storage.removeItem(ownKey)));
}

// Returns null for a record that is damaged, or of a later release.
function readRecord(text) {
  try {
    const record = JSON.parse(text);
    const isSound = record.edits.every((edit) => isQuantity(edit.quantity)) && record.approvals.every((each) => each.name);
    return record.format_version === FORMAT_VERSION && isSound ? record : null;
  } catch {
    return null;
  }
}

function loadEdits(storage) {
  const text = storage.getItem(ownKey), record = readRecord(text);
  edits.clear();
  approvals.clear();
  if (text !== null && !(record?.edits.every(lineOf))) {
    // It is set aside, so that the next edit does not overwrite it.
    storage.setItem(STORE + keyOf(location.pathname, data.edition, Date.now()), text);
    storage.removeItem(ownKey);
  } else if (record) {
    for (const edit of record.edits) edits.set(lineOf(edit), edit.quantity);
    for (const { kind, name, status } of record.approvals) {
      const supplier = suppliersByKey.get(keyOf(kind, name));
      if (supplier) approvals.set(supplier, status);
    }
  }
}

// These are the records of other lists at this path, and of this list at another path.
function otherRecords(storage) {
  const isRelated = (key) => isOfThisPath(key) || key.includes(`"${data.edition}"`);
  const keys = Object.keys(storage).filter((key) => key.startsWith(STORE) && key !== ownKey && isRelated(key));
  return keys.map((key) => ({ key, record: readRecord(storage.getItem(key)) }));
}
