// Writes a workbook of one sheet, which is a ZIP file of XML. It is set to print as purchase_orders.py sets it.

const CRC_TABLE = Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});
const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
const [two, four] = [2, 4].map((size) => (value) => Array.from({ length: size }, (_, index) => (value >>> (8 * index)) & 255));

// The files are stored without compression, under the date 1980-01-01.
function zipped(files) {
  const encoder = new TextEncoder(), parts = [], directory = [];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const name = encoder.encode(path), content = encoder.encode(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${text}`);
    const facts = [[20, 0, 0, 0, 33].map(two), [crc32(content), content.length, content.length].map(four), [name.length, 0].map(two)].flat(2);
    parts.push(new Uint8Array([...four(0x04034b50), ...facts, ...name]), content);
    directory.push(...four(0x02014b50), ...two(20), ...facts, ...Array(10).fill(0), ...four(offset), ...name);
    offset += parts.at(-2).length + content.length;
  }
  const count = two(parts.length / 2), end = [four(0x06054b50), four(0), count, count, four(directory.length), four(offset), two(0)].flat();
  return [...parts, new Uint8Array([...directory, ...end])];
}

// Excel writes a character that XML forbids as _x0001_, so text that looks like that is escaped too.
const xmlText = (text) => text
  .replace(/_(?=x[\da-f]{4}_)|[\0-\x08\x0b-\x1f\ufffe\uffff]/gi, (sign) => `_x${sign.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`)
  .replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const SHEET_XML = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships", PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml";
const listXml = (tag, entries) => `<${tag} count="${entries.length}">${entries.join("")}</${tag}>`;

function stylesXml(styles) {
  const font = ({ bold, font_size = 11 }) => `<font>${bold ? "<b/>" : ""}<sz val="${font_size}"/><name val="Calibri"/><family val="2"/></font>`;
  const border = ({ bottom }) => `<border><left/><right/><top/><bottom${bottom ? ` style="${bottom === 1 ? "thin" : "dotted"}"` : ""}/><diagonal/></border>`;
  const numbers = styles.flatMap(({ num_format }, index) => (num_format ? [`<numFmt numFmtId="${164 + index}" formatCode="${num_format}"/>`] : []));
  const cell = ({ num_format, align = "general", valign = "bottom", indent = 0, text_wrap = false }, index) =>
    `<xf numFmtId="${num_format ? 164 + index : 0}" fontId="${index}" fillId="0" borderId="${index}" xfId="0" applyNumberFormat="1" applyFont="1" `
    + `applyBorder="1" applyAlignment="1"><alignment horizontal="${align}" vertical="${valign}" wrapText="${+text_wrap}" indent="${indent}"/></xf>`;
  const fills = ["none", "gray125"].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`);
  return `<styleSheet ${SHEET_XML}>${listXml("numFmts", numbers)}${listXml("fonts", styles.map(font))}${listXml("fills", fills)}`
    + `${listXml("borders", styles.map(border))}${listXml("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'])}`
    + `${listXml("cellXfs", styles.map(cell))}${listXml("cellStyles", ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'])}</styleSheet>`;
}

function sheetXml(rows, widths, styleNames) {
  const DAY = 86_400_000, UNIX_EPOCH = 25_569; // in milliseconds, and in Excel's count of days
  const cell = ([given, style], column, row) => {
    const start = `<c r="${String.fromCharCode(65 + column)}${row + 1}" s="${styleNames.indexOf(style) + 1}"`;
    const value = style.endsWith("day") && given.includes("-") ? Date.parse(given) / DAY + UNIX_EPOCH : given;
    if (typeof value === "string") return `${start} t="inlineStr"><is><t xml:space="preserve">${xmlText(value)}</t></is></c>`;
    return typeof value === "number" ? `${start}><v>${value}</v></c>` : `${start}/>`;
  };
  const columns = widths.map((width, index) => `<col min="${index + 1}" max="${index + 1}" width="${width + 0.71}" customWidth="1"/>`);
  const cells = rows.map((own, row) => `<row r="${row + 1}">${own.map((each, column) => cell(each, column, row)).join("")}</row>`);
  return `<worksheet ${SHEET_XML}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><sheetViews><sheetView showGridLines="0" workbookViewId="0"/></sheetViews>`
    + `<cols>${columns.join("")}</cols><sheetData>${cells.join("")}</sheetData>`
    + '<pageMargins left="0.4" right="0.4" top="0.75" bottom="0.75" header="0.3" footer="0.3"/><pageSetup paperSize="9" fitToHeight="0" orientation="landscape"/>'
    + "<headerFooter><oddFooter>&amp;R&amp;P / &amp;N</oddFooter></headerFooter></worksheet>";
}

// A cell is a value and the name of its style. The row with the index `titles` is repeated on each page.
function workbook(name, styles, rows, titles, widths) {
  const related = (targets) => `<Relationships xmlns="${PACKAGE}/relationships">${Object.entries(targets).map(([type, target], index) =>
    `<Relationship Id="rId${index + 1}" Type="${OFFICE}/${type}" Target="${target}"/>`).join("")}</Relationships>`;
  const types = Object.entries({ workbook: "sheet.main", "worksheets/sheet1": "worksheet", styles: "styles" })
    .map(([part, type]) => `<Override PartName="/xl/${part}.xml" ContentType="${SPREADSHEET}.${type}+xml"/>`);
  const files = {
    "[Content_Types].xml": `<Types xmlns="${PACKAGE}/content-types"><Default Extension="xml" ContentType="application/xml"/>`
      + `<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${types.join("")}</Types>`,
    "_rels/.rels": related({ officeDocument: "xl/workbook.xml" }),
    "xl/_rels/workbook.xml.rels": related({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
    "xl/workbook.xml": `<workbook ${SHEET_XML} xmlns:r="${OFFICE}"><bookViews><workbookView/></bookViews>`
      + `<sheets><sheet name="${name}" sheetId="1" r:id="rId1"/></sheets><definedNames>`
      + `<definedName name="_xlnm.Print_Titles" localSheetId="0">'${name}'!$${titles + 1}:$${titles + 1}</definedName></definedNames></workbook>`,
    "xl/styles.xml": stylesXml([{}, ...Object.values(styles)]),
    "xl/worksheets/sheet1.xml": sheetXml(rows, widths, Object.keys(styles)),
  };
  return new Blob(zipped(files), { type: `${SPREADSHEET}.sheet` });
}
