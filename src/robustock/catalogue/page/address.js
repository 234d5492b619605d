// The address holds the view, the open item and each table's filter and order, so Back and a reload keep them.

const asked = (key) => new URLSearchParams(location.search).get(key) ?? "";
const listAddress = () => JSON.stringify([...new URLSearchParams(location.search)].filter(([key]) => !/^(item|place$)/.test(key)));
let listOnShow; // the part of the address that is not about the open item, as the page now shows it

// This changes the current entry of the history. Safari refuses more than a few such changes a second.
function remember(values, state = history.state) {
  try {
    history.replaceState(state, "", addressWith(values));
    listOnShow = listAddress();
  } catch (error) {
    console.warn(error);
  }
}

function go(address, state = null) {
  history.pushState(state, "", address);
  showAddress();
}

function link(values, ...children) {
  const href = addressWith(values, location.href.split(/[?#]/)[0]).href;
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(href);
    scrollTo(0, 0);
  };
  return element("a", { href, onclick }, ...children);
}

const supplierLink = ({ name, kind }, text = name) => link({ view: "supplier", kind, name }, text);

function itemLink(row) {
  const onclick = () => go(addressWith({ item: row.item, place: row.node }), { isOverList: true });
  return lineOf(row) ? element("button", { onclick }, row.item) : row.item;
}

// Closing an item is the same as Back, unless the page was opened on it.
function leaveItem() {
  if (!asked("item")) return;
  if (history.state?.isOverList) history.back();
  else remember({ item: "", place: "" });
}
