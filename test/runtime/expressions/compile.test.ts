import fc from "fast-check";
import { expect, test } from "vitest";
import { and, type Column, call, cast, type Expr, ifElse, literal, or, predicate } from "../../../core/expr.ts";
import { BIGINT, BOOLEAN, DATE, type Exact, INTEGER, type SqlType, VARCHAR, type Value } from "../../../core/types.ts";
import { compileExpr, compileFilter } from "../../../runtime/expressions/compile.ts";
import { gather } from "../../../runtime/vector/gather.ts";
import { valueAt, vectorOf } from "../../../runtime/vector/values.ts";
import type { Batch, Vector } from "../../../runtime/vector/vector.ts";

const column = (id: number, type: SqlType): Column => ({ kind: "column", id, name: `c${id}`, type });
const batchOf = (...columns: Vector[]): Batch => ({ length: columns[0].length, columns });
const valuesOf = (vector: Vector): Value[] => Array.from({ length: vector.length }, (_, row) => valueAt(vector, row));
const bigint = (value: Exact | null) => literal(value, BIGINT);

type Row = readonly (Exact | null)[];

/** A condition, and what it means for one row. */
interface Condition {
  readonly expr: Expr;
  holds(row: Row): boolean | null;
}

const RELATIONS: Record<string, (a: Exact, b: Exact) => boolean> = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

const value = fc.oneof(
  { weight: 8, arbitrary: fc.integer({ min: -3, max: 3 }) },
  { weight: 1, arbitrary: fc.constantFrom<Exact | null>(null, null, 2 ** 31 - 1, -(2 ** 31), 2 ** 53 - 1, 2n ** 53n) },
);
const operand = fc.oneof(
  fc.nat(1).map((id): Expr => column(id, BIGINT)),
  value.map(bigint),
);

const comparison = fc.tuple(fc.constantFrom(...Object.keys(RELATIONS)), operand, operand).map(
  ([name, ...sides]): Condition => ({
    expr: predicate(name, ...sides),
    holds(row) {
      const [a, b] = sides.map((side) =>
        side.kind === "literal" ? (side.value as Exact | null) : row[(side as Column).id],
      );
      return a === null || b === null ? null : RELATIONS[name](a, b);
    },
  }),
);

function junction(decisive: boolean, terms: readonly Condition[]): Condition {
  return {
    expr: (decisive ? or : and)(terms.map((term) => term.expr)),
    holds(row) {
      const truths = terms.map((term) => term.holds(row));
      if (truths.includes(decisive)) return decisive;
      return truths.includes(null) ? null : !decisive;
    },
  };
}

const junctionsOf = (term: fc.Arbitrary<Condition>) =>
  fc.tuple(fc.boolean(), fc.array(term, { minLength: 1, maxLength: 4 })).map((parts) => junction(...parts));

test("a condition means the same as a value, as a filter and in CASE", () => {
  const conditions = junctionsOf(fc.oneof(comparison, junctionsOf(comparison)));
  fc.assert(
    fc.property(conditions, fc.array(fc.tuple(value, value)), ({ expr, holds }, rows) => {
      const batch = batchOf(
        ...[0, 1].map((c) =>
          vectorOf(
            BIGINT,
            rows.map((row) => row[c]),
          ),
        ),
      );
      const truths = rows.map(holds);
      expect(valuesOf(compileExpr(expr)(batch))).toEqual(truths.map((truth) => (truth === null ? null : +truth)));
      expect([...compileFilter(expr)(batch)]).toEqual(truths.flatMap((truth, i) => (truth ? [i] : [])));
      const chosen = compileExpr(ifElse(expr, column(0, BIGINT), column(1, BIGINT)))(batch);
      expect(valuesOf(chosen)).toEqual(rows.map((row, i) => row[truths[i] ? 0 : 1]));
    }),
    { seed: 1, numRuns: 1500 },
  );
}, 60_000);

test("a branch or a later term sees only the rows that need it", () => {
  const text = column(0, VARCHAR);
  const isNumber = predicate("!=", text, literal("n/a", VARCHAR));
  const batch = batchOf(gather(vectorOf(VARCHAR, ["1", "n/a", "7"]), Int32Array.of(0, 1, 2, 0, 1, 2, 2, 2, 2)));
  const number = ifElse(isNumber, cast(text, BIGINT), bigint(0));
  expect(valuesOf(compileExpr(number)(batch))).toEqual([1, 0, 7, 1, 0, 7, 7, 7, 7]);
  expect([...compileFilter(and([isNumber, predicate("<", cast(text, BIGINT), bigint(5))]))(batch)]).toEqual([0, 3]);
  expect(() => compileExpr(cast(text, BIGINT))(batch)).toThrow("Cannot cast 'n/a' to BIGINT");
});

test("results that are looked up follow each batch's own dictionary and range", () => {
  const repeated = (type: SqlType, values: Value[]) =>
    batchOf(
      vectorOf(
        type,
        values.flatMap((each) => [each, each, each]),
      ),
    );
  const year = compileExpr(call("year", [column(0, DATE)], BIGINT));
  expect(valuesOf(year(repeated(DATE, [0, -1, null])))).toEqual([1970, 1970, 1970, 1969, 1969, 1969, null, null, null]);
  expect(valuesOf(year(repeated(DATE, [365])))).toEqual([1971, 1971, 1971]);

  const upper = compileExpr(call("upper", [column(0, VARCHAR)], VARCHAR));
  for (const word of ["ab", "cd"]) {
    const batch = batchOf(gather(vectorOf(VARCHAR, [word]), new Int32Array(2)));
    expect(valuesOf(upper(batch))).toEqual([word.toUpperCase(), word.toUpperCase()]);
  }
});

test("IN takes 100,000 values, and OR 5,000 terms", () => {
  const key = column(0, INTEGER);
  const multiples = (count: number) => Array.from({ length: count }, (_, i) => literal(1000 * i, INTEGER));
  const members = multiples(100_000).map(({ value }) => value);
  const batch = batchOf(vectorOf(INTEGER, [0, 1, 4_999_000, 5_000_000, null]));
  expect([...compileFilter({ kind: "in", args: [key], members, type: BOOLEAN })(batch)]).toEqual([0, 2, 3]);
  expect([...compileFilter(or(multiples(5000).map((item) => predicate("=", key, item))))(batch)]).toEqual([0, 2]);
});
