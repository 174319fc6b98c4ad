/** A cell that is merged down several rows is stored in the first alone. */
import { cellKindOf } from "../csv/header.ts";
import type { SheetColumn } from "./column.ts";
import { lettersOf, type Sheet } from "./sheet.ts";

/**
 * Gives a label to each of its rows. An amount stays in the first, since its sum would grow otherwise.
 * Merges that start above the row `from` belong to the heading. Gives the warnings.
 */
export function fillMerges({ rows, columns }: Sheet, from: number, fillsAll: boolean | undefined): string[] {
  const warnings: string[] = [];
  let outer: Set<number> | undefined = new Set();
  for (const column of fillsAll === false ? [] : columns) {
    const merges = column.merges
      .filter(({ top }) => top >= from && column.cell(top) !== 0)
      .sort((a, b) => a.top - b.top);
    // As in an index of pandas, each level of labels parts the groups to its left. Their amounts would not.
    const bounds = new Set(merges.map(({ top, bottom }) => top * 2 ** 25 + bottom));
    const isLevel = outer !== undefined && [...bounds].some((bound) => !outer?.has(bound));
    const numbers = merges.filter(({ top }) => isNumber(column, top));
    const areLabels = fillsAll || (isLevel && numbers.every(({ top }) => /^\d+$/.test(column.text(top))));
    outer = outer && merges.length > 0 ? bounds : undefined;
    if (!areLabels && numbers.length > 0)
      warnings.push(
        `: a number that is merged down several rows, as in ${lettersOf(column.number)}${numbers[0].top + 1}, counts in the first alone. If it is a label, set fill_merged = true`,
      );
    let i = 0;
    for (const { top, bottom } of merges) {
      if (!areLabels && isNumber(column, top)) continue;
      while (i < rows.length && rows[i] <= top) i++;
      for (; i < rows.length && rows[i] <= bottom; i++)
        if (column.cell(rows[i]) === 0) column.put(rows[i], column.cell(top));
    }
  }
  return warnings;
}

/** Digits that are held as text are a code. */
function isNumber(column: SheetColumn, row: number): boolean {
  const text = column.text(row, 400);
  return cellKindOf(text) === "number" && !(column.isText(row) && /^\d+$/.test(text));
}
