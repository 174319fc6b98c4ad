/** Chooses a workbook's sheet, and reads it as a table. */
import { PairqlError } from "../../../core/errors.ts";
import { didYouMean } from "../../../core/names.ts";
import { readHead } from "../../source/byte-source.ts";
import { filledCells } from "../csv/sample.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CellCount, parseRange, type Sheet, SheetReader } from "./sheet.ts";
import { readSheetSplit, type SheetSplit } from "./split.ts";
import { sheetTable } from "./table.ts";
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
    const { info, reader, sheet } = await readSheet(parts, workbook, options);
    const table = await sheetTable(source, sheet, reader.hasFractions, options, context);

    const warnings = cellWarnings(reader, workbook).map((warning) => `In "${source.name}", ${warning}`);
    const others = workbook.sheets.filter((other) => other !== info && !other.isHidden);
    if (options.sheet === undefined && others.length > 0)
      warnings.push(
        `Only the sheet "${info.name}" of "${source.name}" was read. Set sheet to read ${listed(others, " or ")}`,
      );
    return { ...table, warnings: [...warnings, ...(table.warnings ?? [])] };
  },
  readSplit: (split) => readSheetSplit(split as SheetSplit),
};

interface ReadSheet {
  readonly info: SheetInfo;
  readonly reader: SheetReader;
  readonly sheet: Sheet;
}

const listed = (sheets: readonly SheetInfo[], joint: string): string =>
  sheets.map(({ name }) => `"${name}"`).join(joint);

/** The sheet that was asked for, else the first that is neither hidden, empty nor a cover. */
async function readSheet(parts: WorkbookParts, workbook: Workbook, options: ReadOptions): Promise<ReadSheet> {
  const { sheets } = workbook;
  const area = parseRange(options.range);
  const separator = options.decimal_separator ?? (options.thousands === "." ? "," : ".");
  const candidates =
    options.sheet === undefined ? sheets.filter((info) => !info.isHidden) : [sheetNamed(options.sheet, sheets)];
  let cover: ReadSheet | undefined;
  for (const info of candidates) {
    const reader = new SheetReader(workbook, area, separator);
    await parts.visit(info.path, reader);
    const sheet = reader.finish();
    if (sheet.rows.length === 0) continue;
    if (!isCover(sheet)) return { info, reader, sheet };
    cover ??= { info, reader, sheet };
  }
  if (cover) return cover;
  const place = options.range === undefined ? "" : ` in ${options.range}`;
  throw new PairqlError("IO", `there are no values${place} on ${listed(candidates, " or ") || "a visible sheet"}`);
}

const MAX_COVER_ROWS = 10;

/** A few lines of prose, as on a sheet called "Read me". */
function isCover({ top, rows, columns }: Sheet): boolean {
  return rows.every((row) => {
    const cells = filledCells(columns.map((column) => column.text(row)));
    return row - top < MAX_COVER_ROWS && cells.length === 1 && /\S\s+\S/.test(cells[0]);
  });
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
