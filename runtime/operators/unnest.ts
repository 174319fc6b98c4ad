import type { Expr } from "../../core/expr.ts";
import { compileExpr } from "../expressions/compile.ts";
import { gatherRanges } from "../vector/batch-bytes.ts";
import { gather, gatherOrNull } from "../vector/gather.ts";
import { ownerRows } from "../vector/selection.ts";
import { isNullAt } from "../vector/validity.ts";
import { BATCH_ROWS, type Batches, type ListVector } from "../vector/vector.ts";

const lengthAt = ({ valid, offsets }: ListVector, row: number): number =>
  isNullAt(valid, row) ? 0 : offsets[row + 1] - offsets[row];

/** A row for each item of a row's longest list. The shorter lists are padded with NULLs. */
export async function* unnest(input: Batches, exprs: readonly Expr[], keep: readonly number[]): Batches {
  const evaluators = exprs.map((expr) => compileExpr(expr));
  for await (const batch of input) {
    const lists = evaluators.map((evaluate) => evaluate(batch) as ListVector);
    const offsets = new Int32Array(batch.length + 1);
    for (const list of lists)
      for (let row = 0; row < batch.length; row++) offsets[row + 1] = Math.max(offsets[row + 1], lengthAt(list, row));
    for (let row = 0; row < batch.length; row++) offsets[row + 1] += offsets[row];
    const owners = ownerRows(offsets);
    const ranges = gatherRanges(
      owners.length,
      keep.map((c) => [batch.columns[c], owners]),
    );
    for (let start = 0, range = 0, end = 0; start < owners.length; start = end) {
      if (start === ranges[range][1]) range++;
      end = Math.min(start + BATCH_ROWS, ranges[range][1]);
      const rows = owners.subarray(start, end);
      const items = lists.flatMap((list) => {
        const positions = rows.map((row, i) => {
          const nth = start + i - offsets[row];
          return nth < lengthAt(list, row) ? list.offsets[row] + nth : -1;
        });
        return gatherOrNull([list.items], positions);
      });
      yield { length: rows.length, columns: [...keep.map((c) => gather(batch.columns[c], rows)), ...items] };
    }
  }
}
