// Shows what the address asks for.

const main = document.querySelector("main"), dialog = document.getElementById("detail");
const hasOverrides = pastOverrides.length || data.coming_overrides.item;
// By its name in the address: a view's title, if it is in the menu, and what draws it.
const VIEWS = new Map([
  ["", ["Suppliers", overview]],
  ["supplier", [null, supplierView]],
  ["lines", ["All lines", linesView]],
  ["exceptions", [`Exceptions (${integer(exceptions.filter((each) => each.kind !== "held").length)})`, exceptionsView]],
  ["open", [`Orders to move (${integer(openOrders.length)})`, openOrdersView]],
  ["spend", ["Spend", spendView]],
  ["overrides", [hasOverrides && "Overrides", overridesView]],
  ["comparison", ["Comparison", comparisonView]],
  ["settings", ["Settings", () => []]],
]);

function fitTables() {
  for (const each of all(".table table")) {
    each.className = "";
    fitTable(each);
  }
}

function showView() {
  const name = VIEWS.has(asked("view")) ? asked("view") : "", focused = document.activeElement?.id;
  const entries = [...VIEWS].filter(([, [title]]) => title).map(([view, [title]]) =>
    Object.assign(link({ view }, title), { ariaCurrent: view === (name === "supplier" ? "" : name) ? "page" : null }));
  document.querySelector("nav").replaceChildren(...entries);
  document.getElementById("advice").hidden = name !== "";
  document.getElementById("settings").hidden = name !== "settings";
  main.replaceChildren(...VIEWS.get(name)[1](main.clientWidth).filter(Boolean));
  listOnShow = listAddress();
  fitTables();
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function showItem() {
  const line = lineOf({ item: asked("item"), node: asked("place") }), content = dialog.lastElementChild;
  content.replaceChildren();
  if (!line) return dialog.close();
  if (!dialog.open) dialog.showModal();
  content.append(...itemView(line, content.clientWidth).filter(Boolean));
  all(".table table", content).forEach(fitTable);
}

// An item opens over the list. The list is left as it is, unless its own part of the address has changed.
function showAddress() {
  if (listOnShow !== listAddress()) showView();
  showItem();
}

withStorage((storage) => {
  loadEdits(storage);
  // Some browsers let a page read, and refuse only to write.
  storage.setItem("robustock", "");
  storage.removeItem("robustock");
});
dialog.onclose = () => dialog.open || leaveItem();
dialog.onclick = (event) => {
  const { left, right } = dialog.getBoundingClientRect();
  if (event.target === dialog && (event.clientX < left || event.clientX > right)) dialog.close();
};
addEventListener("popstate", showAddress);
// Another tab with this page must not overwrite its edits, nor keep an approval that they have ended.
addEventListener("storage", (event) => {
  if (event.key !== ownKey && event.key !== null) return;
  withStorage(loadEdits);
  refresh();
});
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth === innerWidth) return;
  drawnWidth = innerWidth;
  showView();
  showItem();
});
showAddress();
