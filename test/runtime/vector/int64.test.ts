/** Integers at the edges of every layout, and in any mix of layouts, beside BigInt. */

import fc from "fast-check";
import { expect, test } from "vitest";
import { dayOf } from "../../../core/calendar.ts";
import { fitsType, toExact } from "../../../core/exact.ts";
import { and, type Column, call, cast, type Expr, ifElse, literal, predicate } from "../../../core/expr.ts";
import { runToEnd } from "../../../core/steps.ts";
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  type Exact,
  HUGEINT,
  INTEGER,
  type SqlType,
  TIMESTAMP,
  VARCHAR,
  type Value,
} from "../../../core/types.ts";
import { passingAll } from "../../../runtime/expressions/column-tests.ts";
import { compileExpr, compileFilter } from "../../../runtime/expressions/compile.ts";
import { ExactSum } from "../../../runtime/functions/aggregate/totals/sum-accumulators.ts";
import { converter } from "../../../runtime/functions/scalar/cast/cast-value.ts";
import { hashPartitionIds } from "../../../runtime/hash/hash-partition.ts";
import { columnTestOf, joinFiltersOf } from "../../../runtime/operators/join-filter.ts";
import { runningStates } from "../../../runtime/operators/window/running.ts";
import { fromInt64s, narrowed } from "../../../runtime/vector/exact.ts";
import { vectorOf } from "../../../runtime/vector/values.ts";
import type { Batch } from "../../../runtime/vector/vector.ts";
import { laidOut, layouts, SEEDED, signedBits, toValues } from "./arbitraries.ts";

const edge = fc
  .tuple(fc.constantFrom(0n, 10n, 31n, 32n, 52n, 53n, 62n, 63n), fc.constantFrom(1n, -1n), fc.bigInt(-2n, 2n))
  .map(([exponent, sign, offset]) => toExact(sign * (1n << exponent) + offset))
  .filter((value) => fitsType(value, BIGINT));
const integer = fc.oneof(edge, edge, ...[12n, 33n, 53n, 60n, 64n].map(signedBits)) as fc.Arbitrary<Exact>;
const nullable = fc.option(integer, { freq: 8 });

type Pair = [Exact | null, Exact | null];

/** Few rows, so that an overflow in one seldom hides the others. */
const pairs = fc.record({
  rows: fc.array(fc.tuple(nullable, nullable), { minLength: 1, maxLength: 3 }),
  layout: fc.tuple(layouts, layouts),
});
type Pairs = typeof pairs extends fc.Arbitrary<infer T> ? T : never;

const OFTEN = { ...SEEDED, numRuns: 1000 };
const column = (id: number, type: SqlType = BIGINT): Column => ({ kind: "column", id, name: `c${id}`, type });

const batchOf = ({ rows, layout }: Pairs): Batch => ({
  length: rows.length,
  columns: layout.map((own, c) =>
    laidOut(
      BIGINT,
      rows.map((row) => row[c]),
      own,
    ),
  ),
});

/** Where the model gives undefined for any row, the expression must fail. */
function expectAgrees(expr: Expr, given: Pairs, model: (row: Pair) => Value | undefined): void {
  const wanted = given.rows.map(model);
  const evaluate = () => toValues(compileExpr(expr)(batchOf(given)));
  if (wanted.includes(undefined)) expect(evaluate).toThrow(/Overflow|Cannot cast/);
  else expect(evaluate()).toEqual(wanted);
}

const OPERATORS: Record<string, (a: bigint, b: bigint) => bigint | null> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "//": (a, b) => (b === 0n ? null : a / b),
  "%": (a, b) => (b === 0n ? null : a % b),
  "&": (a, b) => a & b,
  xor: (a, b) => a ^ b,
};

test.each(Object.keys(OPERATORS))("%s is exact, and fails where the result is out of range", (name) => {
  fc.assert(
    fc.property(pairs, fc.constantFrom(BIGINT, HUGEINT), (given, type) =>
      expectAgrees(call(name, [column(0, type), column(1, type)], type), given, ([a, b]) => {
        if (name === "%" && type === BIGINT && a === -(2n ** 63n) && b === -1) return undefined;
        const result = a === null || b === null ? null : OPERATORS[name](BigInt(a), BigInt(b));
        return result === null ? null : fitsType(result, type) ? toExact(result) : undefined;
      }),
    ),
    OFTEN,
  );
});

test("every integer but the least has an opposite", () => {
  fc.assert(
    fc.property(pairs, fc.constantFrom("-", "abs"), (given, name) =>
      expectAgrees(call(name, [column(0)], BIGINT), given, ([a]) => {
        if (a === null || (name === "abs" && a >= 0)) return a;
        return a === -(2n ** 63n) ? undefined : toExact(-BigInt(a));
      }),
    ),
    SEEDED,
  );
});

const RELATIONS: Record<string, (a: Exact, b: Exact) => boolean> = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  ">=": (a, b) => a >= b,
  ">": (a, b) => a > b,
};

test("comparisons with a column or a constant, as values and as filters", () => {
  const relation = fc.constantFrom(...Object.keys(RELATIONS));
  fc.assert(
    fc.property(pairs, relation, integer, fc.boolean(), (given, name, other, occurs) => {
      const holds = (a: Exact | null, b: Exact | null) => (a === null || b === null ? null : +RELATIONS[name](a, b));
      expectAgrees(predicate(name, column(0), column(1)), given, ([a, b]) => holds(a, b));
      const constant = occurs ? (given.rows[0][0] ?? other) : other;
      const passing = compileFilter(predicate(name, column(0), literal(constant, BIGINT)))(batchOf(given));
      expect([...passing]).toEqual(given.rows.flatMap(([a], row) => (holds(a, constant) ? [row] : [])));
    }),
    OFTEN,
  );
});

test("a filter between two constants, over many rows", () => {
  fc.assert(
    fc.property(fc.array(nullable, { minLength: 9 }), layouts, integer, integer, (values, layout, low, high) => {
      const between = and([
        predicate(">=", column(0), literal(low, BIGINT)),
        predicate("<=", column(0), literal(high, BIGINT)),
      ]);
      const passing = compileFilter(between)({ length: values.length, columns: [laidOut(BIGINT, values, layout)] });
      expect([...passing]).toEqual(values.flatMap((a, row) => (a !== null && a >= low && a <= high ? [row] : [])));
    }),
    SEEDED,
  );
});

test("IN, CASE and coalesce", () => {
  fc.assert(
    fc.property(pairs, fc.array(integer, { minLength: 1, maxLength: 3 }), (given, others) => {
      const members = [...others, given.rows[0][0] ?? 0];
      const isIn: Expr = { kind: "in", args: [column(0)], members, type: BOOLEAN };
      expectAgrees(isIn, given, ([a]) => (a === null ? null : +members.includes(a)));
      expectAgrees(ifElse(isIn, column(0), column(1)), given, ([a, b]) => (a !== null && members.includes(a) ? a : b));
      expectAgrees({ kind: "coalesce", args: [column(0), column(1)], type: BIGINT }, given, ([a, b]) => a ?? b);
    }),
    SEEDED,
  );
});

test("casts of whole vectors agree with those of single values", () => {
  const sources = fc.constantFrom(BIGINT, decimal(19, 2), decimal(38, 15), decimal(38, 18));
  const targets = fc.constantFrom(INTEGER, BIGINT, HUGEINT, DOUBLE, decimal(18, 0), decimal(18, 2), decimal(38, 19));
  fc.assert(
    fc.property(pairs, sources, targets, (given, from, to) =>
      expectAgrees(cast(column(0, from), to), given, ([a]) => (a === null ? null : converter(from, to, false)(a))),
    ),
    OFTEN,
  );
});

test("text is read as a BIGINT up to the very limits", () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(integer, fc.bigInt(-3n, 3n)), { minLength: 1 }), (terms) => {
      const values = terms.map(([value, offset]) => toExact(BigInt(value) + offset));
      const batch = { length: values.length, columns: [vectorOf(VARCHAR, values.map(String))] };
      const read = compileExpr({ kind: "tryCast", args: [column(0, VARCHAR)], type: BIGINT })(batch);
      expect(toValues(read)).toEqual(values.map((value) => (fitsType(value, BIGINT) ? value : null)));
    }),
    SEEDED,
  );
});

test("a timestamp far from today has its date, also just beside midnight", () => {
  fc.assert(
    fc.property(fc.bigInt(-(10n ** 8n), 10n ** 8n), fc.bigInt(-2n, 2n), layouts, (day, offset, layout) => {
      const timestamp = toExact(day * 86_400_000_000n + offset);
      const given: Pairs = { rows: [[timestamp, null]], layout: [layout, layout] };
      expectAgrees(cast(column(0, TIMESTAMP), DATE), given, () => dayOf(timestamp));
    }),
    SEEDED,
  );
});

function rowsPassing(build, probe) {
  const join = { matchesNull: [false], buildTypes: [BIGINT] };
  const filters = runToEnd(joinFiltersOf({ length: build.length, columns: [build] }, join));
  return passingAll(filters.map(columnTestOf))({ length: probe.length, columns: [probe] }, null);
}

test("equal values go to one partition, and pass a join filter, in any layouts", () => {
  fc.assert(
    fc.property(
      fc.array(integer, { minLength: 1 }),
      fc.array(integer),
      layouts,
      layouts,
      (keys, others, one, another) => {
        const [build, probe] = [laidOut(BIGINT, keys, one), laidOut(BIGINT, [...keys, ...others], another)];
        expect(hashPartitionIds([probe], 997).subarray(0, keys.length)).toEqual(hashPartitionIds([build], 997));
        const passing = rowsPassing(build, probe);
        if (passing) expect([...passing].slice(0, keys.length)).toEqual([...keys.keys()]);
      },
    ),
    SEEDED,
  );
});

test("a join filter over wide keys rejects most rows that match none", () => {
  const ids = (from: number) =>
    vectorOf(
      BIGINT,
      Array.from({ length: 1000 }, (_, i) => BigInt(from + i) << 40n),
    );
  expect(rowsPassing(ids(10_000), ids(20_000))?.length).toBeLessThan(100);
});

test("the sums of frames are exact", () => {
  fc.assert(
    fc.property(fc.array(integer, { minLength: 1 }), fc.constantFrom("natural", "int64"), (values, layout) => {
      const ends = Int32Array.from(values.keys(), (row) => row + 1);
      const starts = ends.map((end) => Math.max(0, end - 3));
      const shape = { kind: "totals", columns: ["sum"] } as const;
      const [sums] = runToEnd(runningStates(shape, laidOut(BIGINT, values, layout), { starts, ends })) ?? [];
      const sumOf = (row: number) =>
        values.slice(starts[row], ends[row]).reduce((sum: bigint, v) => sum + BigInt(v), 0n);
      expect(toValues(sums)).toEqual(values.map((_, row) => toExact(sumOf(row))));
    }),
    SEEDED,
  );
});

test.each([1, 2])("a sum is exact over more rows than a double could add words of, in %i groups", (groupCount) => {
  const rows = 2 ** 22 + 1;
  for (const value of [2n ** 63n - 1n, -(2n ** 63n) + 1n]) {
    const sum = new ExactSum();
    sum.reserve(groupCount);
    sum.add(new Int32Array(rows), fromInt64s(new Int32Array(new BigInt64Array(rows).fill(value).buffer), null));
    expect(toValues(sum.state(0, groupCount))).toEqual([value * BigInt(rows), null].slice(0, groupCount));
  }
});

test("Int64 is narrowed as far as its bounds allow", () => {
  const kindOf = (...values: bigint[]) =>
    narrowed(fromInt64s(new Int32Array(BigInt64Array.from(values).buffer), null)).kind;
  expect(kindOf(-(2n ** 31n), 2n ** 31n - 1n)).toBe("int32");
  expect(kindOf(2n ** 31n)).toBe("int53");
  expect(kindOf(1n - 2n ** 53n, 2n ** 53n - 1n)).toBe("int53");
  expect(kindOf(-(2n ** 53n))).toBe("int64");
  expect(vectorOf(HUGEINT, [2n ** 63n - 1n, null]).kind).toBe("int64");
  expect(vectorOf(HUGEINT, [2n ** 63n]).kind).toBe("int128");
});
