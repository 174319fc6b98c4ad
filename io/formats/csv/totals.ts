import { DOUBLE } from "../../../core/types.ts";
import { isValidAt } from "../../../runtime/vector/validity.ts";
import type { Batch, FloatVector } from "../../../runtime/vector/vector.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import { isForCluster } from "../../source/cluster.ts";
import type { OpenContext } from "../../source/context.ts";
import type { ReadOptions } from "../read-options.ts";
import { type CsvInference, rowsInBlocks } from "./inference.ts";
import type { CsvLayout } from "./layout.ts";
import { DECIMAL_COMMA, DECIMAL_POINT, plainNumber, splitNumber } from "./numbers.ts";
import type { TextRecord } from "./sample.ts";
import { readCsvSplit } from "./split.ts";
import { Seen, type TypeCandidates } from "./type-candidates.ts";
import { isTotalLabel } from "./words.ts";

export interface InferredFile {
  /** In UTF-8. */
  readonly source: ByteSource;
  readonly layout: CsvLayout;
  readonly inference: CsvInference;
}

/** Sums are shown rounded to cents, as are their terms. */
const ROUNDING = 0.0101;

const spellingsOf = ({ seen, fits }: TypeCandidates): number => (seen & Seen.value ? fits : 0);

export const hasLabelAmongValues = (cells: readonly string[], columns: readonly TypeCandidates[]): boolean =>
  cells.some((cell, c) => isTotalLabel(cell) && spellingsOf(columns[c]) !== 0);

/** Each way to read a column as numbers, with what the row then claims for its sum. */
export const claimedSums = (cells: readonly string[], columns: readonly TypeCandidates[]) =>
  cells.flatMap((cell, position) =>
    [DECIMAL_POINT, DECIMAL_COMMA].flatMap((spelling) => {
      const claim = spellingsOf(columns[position]) & spelling && Number(plainNumber(splitNumber(cell), spelling));
      return claim ? [{ name: "", type: DOUBLE, position, spelling, claim }] : [];
    }),
  );

/** Whether the batches, which have a column for each claim, add up to one of them. */
export async function meetsClaim(
  claims: readonly { readonly claim: number }[],
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  pause: OpenContext["pause"],
): Promise<boolean> {
  const sums = claims.map(() => 0);
  for await (const batch of batches) {
    for (const [c, { values, valid }] of (batch.columns as FloatVector[]).entries())
      for (let row = 0; row < values.length; row++) if (isValidAt(valid, row)) sums[c] += values[row];
    await pause();
  }
  return claims.some(({ claim }, c) => Math.abs(sums[c] - claim) <= ROUNDING + 1e-12 * Math.abs(claim));
}

/** Whether a row holds the sum of a column above it, or has its label where no text belongs. */
export async function isTotalRow(
  row: TextRecord,
  { source, layout, inference }: InferredFile,
  options: ReadOptions,
  context: OpenContext,
): Promise<boolean> {
  const { cells } = row;
  const { blocks } = inference;
  const rows = rowsInBlocks(blocks);
  if (rows < 2) return false;
  if (hasLabelAmongValues(cells, inference.columns)) return true;
  if (context.cluster && isForCluster(source))
    return context.cluster.run("isTotalRow", [source], row, { layout, inference }, options);

  const columns = claimedSums(cells, inference.columns);
  const batches = readCsvSplit({ format: "csv", source, rules: layout.rules, options, blocks, columns, rows });
  return meetsClaim(columns, batches, context.pause);
}
