/** What an aggregate reads: one value per row, which is NULL where the aggregate skips the row. */
import type { Expr } from "../../../core/expr.ts";
import { type SqlType, structOf } from "../../../core/types.ts";
import { comparable } from "../../vector/intervals.ts";
import { allValid } from "../../vector/validity.ts";
import { type Batch, type StructVector, structVector, type Vector } from "../../vector/vector.ts";

type Reader = (batch: Batch) => Vector;

export interface AggregateInput {
  readonly type: SqlType;
  readonly exprs: readonly Expr[];
  compile(compileExpr: (expr: Expr) => Reader): Reader;
}

export const argument = (expr: Expr): AggregateInput => ({
  type: expr.type,
  exprs: [expr],
  compile: (compileExpr) => compileExpr(expr),
});

/** For accumulators that are as quick over Int64: a column is read as it lies, not narrowed. */
export const argumentAsItLies = (expr: Expr): AggregateInput =>
  expr.kind === "column" ? { ...argument(expr), compile: () => (batch) => batch.columns[expr.id] } : argument(expr);

/** A value that is only compared, never given back. */
export const sortKey = (expr: Expr): AggregateInput => ({
  ...argument(expr),
  compile(compileExpr) {
    const read = compileExpr(expr);
    return (batch) => comparable(read(batch), expr.type);
  },
});

/** Several inputs as one struct. A NULL in one of the `required` skips the row. */
export function tuple(
  members: readonly AggregateInput[],
  required: readonly AggregateInput[] = members,
): AggregateInput {
  return {
    type: structOf(members.map(({ type }, i) => ({ name: `${i}`, type }))),
    exprs: members.flatMap((member) => member.exprs),
    compile(compileExpr) {
      const readers = members.map((member) => member.compile(compileExpr));
      return (batch) => {
        const fields = readers.map((read) => read(batch));
        return structVector(batch.length, allValid(fields.filter((_, i) => required.includes(members[i]))), fields);
      };
    },
  };
}

export const membersOf = (tuples: Vector): readonly Vector[] => (tuples as StructVector).fields;
