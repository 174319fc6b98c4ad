/** What an aggregate reads: one value per row, which is NULL where the aggregate skips the row. */
import { columnsIn, type Expr } from "../../../core/expr.ts";
import { type SqlType, structOf } from "../../../core/types.ts";
import { compileExpr, compileFilter } from "../../expressions/compile.ts";
import { gather, gatherInt32 } from "../../vector/gather.ts";
import { comparable } from "../../vector/intervals.ts";
import { allValid } from "../../vector/validity.ts";
import { type Batch, type StructVector, structVector, type Vector } from "../../vector/vector.ts";
import { dropNulls, type Grouped } from "./accumulator.ts";

export interface AggregateInput {
  readonly type: SqlType;
  readonly exprs: readonly Expr[];
  read(batch: Batch): Vector;
}

export const argument = (expr: Expr): AggregateInput => ({ type: expr.type, exprs: [expr], read: compileExpr(expr) });

/** A value that is only compared, never given back. */
export function sortKey(expr: Expr): AggregateInput {
  const input = argument(expr);
  return { ...input, read: (batch) => comparable(input.read(batch), expr.type) };
}

/** Several inputs as one struct. A NULL in one of the `required` skips the row. */
export function tuple(
  members: readonly AggregateInput[],
  required: readonly AggregateInput[] = members,
): AggregateInput {
  return {
    type: structOf(members.map(({ type }, i) => ({ name: `${i}`, type }))),
    exprs: members.flatMap((member) => member.exprs),
    read(batch) {
      const fields = members.map((member) => member.read(batch));
      return structVector(batch.length, allValid(fields.filter((_, i) => required.includes(members[i]))), fields);
    },
  };
}

export const membersOf = (tuples: Vector): readonly Vector[] => (tuples as StructVector).fields;

/** Gives the values that count, with their groups. A row that fails the filter is not read, so it raises no error. */
export function compileInput(
  input: AggregateInput,
  filter: Expr | undefined,
): (groups: Int32Array, batch: Batch) => Grouped {
  if (!filter) return (groups, batch) => dropNulls(groups, input.read(batch));
  const passing = compileFilter(filter);
  const positions = columnsIn(input.exprs).map((column) => column.id);
  return (groups, batch) => {
    const rows = passing(batch);
    const columns: Vector[] = [];
    for (const position of positions) columns[position] = gather(batch.columns[position], rows);
    return dropNulls(gatherInt32(groups, rows), input.read({ length: rows.length, columns }));
  };
}
