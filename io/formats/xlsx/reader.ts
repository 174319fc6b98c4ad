/** Reads a sheet by handing its cells to the CSV reader, so that both find titles, headers and types by one set of rules. */
import { PairqlError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/names.ts";
import { bufferStream } from "../../source/buffer-stream.ts";
import { readHead } from "../../source/byte-source.ts";
import { utf8 } from "../../text/characters.ts";
import { csvReader } from "../csv/reader.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CellCount, parseRange, SheetReader } from "./sheet.ts";
import { readWorkbook, refusal, type SheetInfo, type Workbook } from "./workbook.ts";
import { openParts, type WorkbookParts } from "./xml.ts";

/** How Office's binary container starts. */
const OLD_OFFICE = "\xd0\xcf\x11\xe0";

export const xlsxReader: FormatReader = {
  async open(source, options, context) {
    if (String.fromCharCode(...(await readHead(source, OLD_OFFICE.length))) === OLD_OFFICE)
      throw refusal("An old workbook (.xls), or one with a password,");
    const parts = await openParts(source, context);
    const workbook = await readWorkbook(parts);
    const [info, sheet] = await readSheet(parts, workbook, options);
    const { sheet: _, range: __, ...shared } = options;
    // A number in a cell is never a German thousand, whatever the text beside it looks like.
    const separator = sheet.hasFractions && shared.thousands !== "." ? { decimal_separator: "." } : {};
    const dialect = { delim: ",", quote: '"', escape: '"', comment: "", encoding: "utf-8", ...separator };
    const text = await bufferStream(source.name, asCsv(sheet.rows), context);
    const table = await csvReader.open(text, { ...dialect, ...shared }, context);

    const warnings = cellWarnings(sheet, workbook).map((warning) => `In "${source.name}", ${warning}`);
    const others = workbook.sheets.filter((other) => other !== info && !other.isHidden);
    if (options.sheet === undefined && others.length > 0)
      warnings.push(
        `Only the sheet "${info.name}" of "${source.name}" was read. Set sheet to read ${listed(others, " or ")}`,
      );
    const { schema, rowCount } = table;
    return {
      schema,
      rowCount,
      warnings: [...warnings, ...(table.warnings ?? [])],
      splits: (request) => table.splits(request),
    };
  },
};

const listed = (sheets: readonly SheetInfo[], joint: string): string =>
  sheets.map(({ name }) => `"${name}"`).join(joint);

/** The sheet that was asked for, else the first that is neither hidden, empty nor a cover. */
async function readSheet(
  parts: WorkbookParts,
  workbook: Workbook,
  options: ReadOptions,
): Promise<[SheetInfo, SheetReader]> {
  const { sheets } = workbook;
  const area = parseRange(options.range);
  const separator = options.decimal_separator ?? (options.thousands === "." ? "," : ".");
  const candidates =
    options.sheet === undefined ? sheets.filter((info) => !info.isHidden) : [sheetNamed(options.sheet, sheets)];
  let cover: [SheetInfo, SheetReader] | undefined;
  for (const info of candidates) {
    const sheet = new SheetReader(workbook, area, separator);
    await parts.visit(info.path, sheet);
    if (sheet.rows.length === 0) continue;
    if (!isCover(sheet.rows)) return [info, sheet];
    cover ??= [info, sheet];
  }
  if (cover) return cover;
  const place = options.range === undefined ? "" : ` in ${options.range}`;
  throw new PairqlError("IO", `there are no values${place} on ${listed(candidates, " or ") || "a visible sheet"}`);
}

const MAX_COVER_ROWS = 10;

/** A few lines of prose, as on a sheet called "Read me". */
function isCover(rows: readonly (readonly string[])[]): boolean {
  // These methods pass over the holes that empty rows and cells leave.
  const isProse = (row: readonly string[]) => row.flat().length === 1 && row.every((cell) => /\S\s+\S/.test(cell));
  return rows.length <= MAX_COVER_ROWS && rows.every(isProse);
}

function sheetNamed(name: string, sheets: readonly SheetInfo[]): SheetInfo {
  const found =
    sheets.find((info) => info.name === name) ??
    sheets.find((info) => info.name.trim().toLowerCase() === name.trim().toLowerCase());
  if (found) return found;
  const near = didYouMean(
    name,
    sheets.map((info) => info.name),
  );
  throw new PairqlError("IO", `it has no sheet "${name}", only ${listed(sheets, ", ")}${near}`);
}

function cellWarnings({ errors, missingResults, zeroResults, formulas }: SheetReader, workbook: Workbook): string[] {
  const cells = ({ count, first }: CellCount) =>
    count === 1 ? `cell ${first}` : `${count} cells, the first being ${first}`;
  const remedy = "Open the file in a spreadsheet program and save it";
  const warnings: string[] = [];
  if (errors.count > 0) warnings.push(`an error was read as NULL in ${cells(errors)}`);
  if (missingResults.count > 0)
    warnings.push(`a formula without a stored result was read as NULL in ${cells(missingResults)}. ${remedy}`);
  if (workbook.isUncalculated && formulas > 0 && zeroResults.count === formulas)
    warnings.push(
      `a formula that seems never to have been worked out was read as 0 in ${cells(zeroResults)}. ${remedy}`,
    );
  return warnings;
}

const CHUNK_CHARACTERS = 2 ** 18;

/** A line for each row, the empty ones too, so that `skip` and messages count as the sheet does. Empty columns go. */
async function* asCsv(rows: readonly (readonly string[] | undefined)[]): AsyncGenerator<Uint8Array> {
  const isUsed: boolean[] = [];
  for (const row of rows) for (let c = 0; row && c < row.length; c++) isUsed[c] ||= row[c] !== undefined;
  const columns = isUsed.flatMap((used, c) => (used ? [c] : []));
  // With a byte-order mark, no cell can make the start of the text look like another encoding.
  let text = "\ufeff";
  for (const row of rows) {
    text += `${row ? columns.map((c) => asField(row[c] ?? "")).join(",") : ""}\n`;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield utf8(text);
    text = "";
  }
  yield utf8(text);
}

const asField = (cell: string): string => (/[",\r\n]|^sep=/i.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
