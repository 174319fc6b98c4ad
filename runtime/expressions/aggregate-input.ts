import { columnsIn, type Expr } from "../../core/expr.ts";
import { dropNulls, type Grouped } from "../functions/aggregate/accumulator.ts";
import type { AggregateInput } from "../functions/aggregate/input.ts";
import { gather, gatherInt32 } from "../vector/gather.ts";
import type { Batch, Vector } from "../vector/vector.ts";
import { compileExpr, compileFilter } from "./compile.ts";

/** Gives the values that count, with their groups. A row that fails the filter is not read, so it raises no error. */
export function compileInput(
  input: AggregateInput,
  filter: Expr | undefined,
): (groups: Int32Array, batch: Batch) => Grouped {
  const read = input.compile(compileExpr);
  if (!filter) return (groups, batch) => dropNulls(groups, read(batch));
  const passing = compileFilter(filter);
  const positions = columnsIn(input.exprs).map((column) => column.id);
  return (groups, batch) => {
    const rows = passing(batch);
    const columns: Vector[] = [];
    for (const position of positions) columns[position] = gather(batch.columns[position], rows);
    return dropNulls(gatherInt32(groups, rows), read({ length: rows.length, columns }));
  };
}
