// What the scripts of all pages share. Users' text only ever becomes a text node.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function save(name, content) {
  const href = URL.createObjectURL(content);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A value that is empty is taken out of the address.
function addressWith(values, from = location.href) {
  const address = new URL(from);
  for (const [key, value] of Object.entries(values)) {
    if (value) address.searchParams.set(key, value);
    else address.searchParams.delete(key);
  }
  return address;
}

// A number such as 0.25 is one word, and so is a symbol. Thousands need not be marked.
const words = (text) => text.toLowerCase().replace(/(\d),(?=\d{3})/g, "$1").match(/(?:\d\.(?=\d)|[\p{L}\p{M}\p{N}])+|[\p{S}%]/gu) ?? [];

// Splits what was typed into the longest runs of whole words that stand together in some cell.
// Only a word that no cell holds counts as the start of one, so RC does not find AARC, nor 3 find 3a.
function phrases(typed, texts) {
  const occurs = (phrase) => texts.some((text) => text.includes(phrase)), found = [];
  for (const word of words(typed)) {
    const own = occurs(` ${word} `) || /\d$/.test(word) ? `${word} ` : word;
    // A number stays with a word that numbers follow, so a missing "alpha 3" finds no other 3.
    const sequels = isNaN(word) ? [own] : [..."0123456789"];
    if (found.length && sequels.some((sequel) => occurs(found.at(-1) + sequel))) found.push(found.pop() + own);
    else found.push(` ${own}`);
  }
  return found;
}

// As in files/spreadsheet.py, text that a spreadsheet would run gets a leading apostrophe.
const csvText = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

function saveCsv(name, lines) {
  // Without the byte-order mark, Excel misreads all that is not ASCII.
  save(name, new Blob(["\ufeff", ...lines.map((fields) => `${fields.join(",")}\r\n`)], { type: "text/csv" }));
}

// A table that is too wide is set tighter, and failing that as a card for each row.
function fitTable(table) {
  const room = table.parentElement.clientWidth;
  if (!table.className && table.offsetWidth > room) table.className = "tight";
  if (table.className === "tight" && table.offsetWidth > room) table.className = "cards";
}
