import { DOUBLE } from "../../../core/types.ts";
import { isValidAt } from "../../../runtime/vector/validity.ts";
import type { FloatVector } from "../../../runtime/vector/vector.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { isForCluster } from "../../source/cluster.ts";
import type { OpenContext } from "../../source/context.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CsvInference, rowsInBlocks } from "./inference.ts";
import type { CsvLayout } from "./layout.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, plainNumber, splitNumber } from "./numbers.ts";
import type { SampleRecord } from "./sample.ts";
import { readCsvSplit } from "./split.ts";
import { Seen } from "./type-candidates.ts";
import { isTotalLabel } from "./words.ts";

export interface InferredFile {
  /** In UTF-8. */
  readonly source: ByteSource;
  readonly layout: CsvLayout;
  readonly inference: CsvInference;
}

/** Sums are shown rounded to cents, as are their terms. */
const ROUNDING = 0.0101;

/** Whether a row holds the sum of a column above it, or has its label where no text belongs. */
export async function isTotalRow(
  row: SampleRecord,
  { source, layout, inference }: InferredFile,
  options: ReadOptions,
  context: OpenContext,
): Promise<boolean> {
  const { cells } = row;
  const { blocks } = inference;
  const rows = rowsInBlocks(blocks);
  if (rows < 2) return false;
  const spellingsAt = (c: number) => (inference.columns[c].seen & Seen.value ? inference.columns[c].fits : 0);
  if (cells.some((cell, c) => isTotalLabel(cell) && spellingsAt(c) !== 0)) return true;
  if (context.cluster && isForCluster(source))
    return context.cluster.run("isTotalRow", [source], row, { layout, inference }, options);

  const columns = cells.flatMap((cell, position) =>
    [DECIMAL_POINT, DECIMAL_COMMA].flatMap((spelling) => {
      const claim = spellingsAt(position) & spelling && Number(plainNumber(splitNumber(cell), spelling));
      return claim ? [{ name: "", type: DOUBLE, position, spelling, claim }] : [];
    }),
  );
  const sums = columns.map(() => 0);
  for await (const batch of readCsvSplit({
    format: "csv",
    source,
    rules: layout.rules,
    options,
    blocks,
    columns,
    rows,
  })) {
    for (const [c, { values, valid }] of (batch.columns as FloatVector[]).entries())
      for (let row = 0; row < values.length; row++) if (isValidAt(valid, row)) sums[c] += values[row];
    await context.pause();
  }
  return columns.some(({ claim }, c) => Math.abs(sums[c] - claim) <= ROUNDING + 1e-12 * Math.abs(claim));
}
