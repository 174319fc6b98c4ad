import { strToU8, zipSync } from "fflate";

const RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** The styles of every workbook here, by their number. */
export const Style = { date: 1, timestamp: 2, time: 3, duration: 4, days: 5 } as const;
const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm"/>
  <numFmt numFmtId="165" formatCode="0 &quot;days&quot;"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
  <cellXfs>${[0, 14, 164, 21, 46, 165].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;

/** Text, a number, nothing, or the attributes and content of a `<c>`. */
export type Cell = string | number | null | readonly [attributes: string, content: string];

export const styled = (style: number, value: number): Cell => [`s="${style}"`, `<v>${value}</v>`];

function cellXml(cell: Cell): string {
  if (cell === null) return "<c/>";
  if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
  if (typeof cell !== "string") return `<c ${cell[0]}>${cell[1]}</c>`;
  const escaped = cell.replace(/[^ 0-9A-Za-z]/gu, (character) => `&#${character.codePointAt(0)};`);
  return `<c t="inlineStr"><is><t>${escaped}</t></is></c>`;
}

interface Extras {
  /** Elements for workbook.xml. */
  readonly settings?: string;
  readonly strings?: string;
  /** Ranges such as `A2:A3`, on every sheet. */
  readonly merges?: readonly string[];
  readonly level?: 0 | 6;
}

/** An .xlsx file of these sheets. One whose name starts with a point is hidden. */
export function workbook(
  sheets: Record<string, Cell[][]>,
  { settings = "", strings = "", merges = [], level = 6 }: Extras = {},
) {
  const names = Object.keys(sheets);
  const relation = (id: string, type: string) =>
    `<Relationship Id="${id}" Type="${RELATION}/${type}" Target="${id}.xml"/>`;
  const listed = names.map(
    (name, s) => `<x:sheet name="${name}" r:id="s${s}" state="${name[0] === "." ? "hidden" : "visible"}"/>`,
  );
  const relations = [
    ...names.map((_, s) => relation(`s${s}`, "worksheet")),
    relation("styles", "styles"),
    relation("strings", "sharedStrings"),
  ];
  const parts: Record<string, string> = {
    "xl/workbook.xml": `<x:workbook>${settings}<x:sheets>${listed.join("")}</x:sheets></x:workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${relations.join("")}</Relationships>`,
    "xl/styles.xml": STYLES,
    "xl/strings.xml": `<sst>${strings}</sst>`,
  };
  names.forEach((name, s) => {
    const rows = sheets[name].map((row, r) =>
      row.length > 0 ? `<row r="${r + 1}">${row.map(cellXml).join("")}</row>` : "",
    );
    parts[`xl/s${s}.xml`] =
      `<worksheet><sheetData>${rows.join("")}</sheetData>${merges.map((ref) => `<mergeCell ref="${ref}"/>`).join("")}</worksheet>`;
  });
  const files = Object.fromEntries(Object.entries(parts).map(([path, xml]) => [path, strToU8(xml)]));
  return zipSync(files, { level, mtime: "2024-01-01" });
}
