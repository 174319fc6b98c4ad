/** Every way of sliding an aggregate must give what aggregating each frame's rows afresh gives. */

import fc from "fast-check";
import { expect, test } from "vitest";
import { type AggregateCall, literal } from "../../../../core/expr.ts";
import { BIGINT, BOOLEAN, DOUBLE, HUGEINT, VARCHAR, type Value } from "../../../../core/types.ts";
import type { Frame, FrameBound } from "../../../../core/window.ts";
import { compileAggregate } from "../../../../runtime/operators/combine-by-key/compile-aggregate.ts";
import { gatherBatch } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";
import type { Batch } from "../../../../runtime/vector/vector.ts";
import { callOf, column } from "../../functions/aggregate/calls.ts";
import { SEEDED, toValues } from "../../vector/arbitraries.ts";
import { windowColumns } from "./columns.ts";

const rowArbitrary = (reach: number) =>
  fc.record({
    part: fc.nat(reach > 10 ? 0 : 2),
    key: fc.nat(4 * reach),
    back: fc.nat(reach),
    ahead: fc.nat(reach),
    value: fc.option(fc.integer({ min: -9, max: 9 })),
    passes: fc.boolean(),
  });

type Row = ReturnType<typeof rowArbitrary> extends fc.Arbitrary<infer T> ? T : never;

const fromValue = (convert: (value: number) => Value) => (row: Row) => (row.value === null ? null : convert(row.value));

const COLUMNS = [
  [BIGINT, (row: Row) => row.part],
  [BIGINT, (row: Row) => row.key],
  [BIGINT, (row: Row) => row.back],
  [BIGINT, (row: Row) => row.ahead],
  [BIGINT, (row: Row) => row.key - row.back],
  [BIGINT, (row: Row) => row.key + row.ahead],
  [BOOLEAN, (row: Row) => Number(row.passes)],
  [BIGINT, fromValue((value) => value)],
  [DOUBLE, fromValue((value) => value / 4)],
  [HUGEINT, fromValue((value) => BigInt(value) << 90n)],
  [VARCHAR, fromValue((value) => `t${value}`)],
] as const;

const [, , back, ahead, lowKey, highKey, passes, integer, float, wide, text] = COLUMNS.map(([type], id) =>
  column(id, type),
);

const CALLS = [
  callOf("count", [text]),
  callOf("sum", [integer]),
  callOf("sum", [wide]),
  callOf("avg", [float]),
  callOf("min", [text]),
  callOf("max", [float]),
  callOf("bit_xor", [integer]),
  callOf("var_samp", [float]),
  callOf("median", [integer]),
  callOf("quantile_disc", [text, literal(0.3, DOUBLE)]),
  callOf("arg_max", [back, integer]),
  callOf("any_value", [text]),
  callOf("string_agg", [text], { orderBy: [{ expr: text, descending: true, nullsFirst: false }] }),
];

const frames = fc
  .record({
    unit: fc.constantFrom("rows", "range", "groups"),
    start: fc.constantFrom("unbounded", "preceding", "preceding", "currentRow", "following"),
    end: fc.constantFrom("preceding", "currentRow", "following", "following", "unbounded"),
    exclude: fc.constantFrom("none", "none", "currentRow", "group", "ties"),
  })
  .map(({ unit, start, end, exclude }): Frame => {
    const bound = (kind: FrameBound["kind"]): FrameBound => {
      if (kind === "preceding") return { kind, value: unit === "range" ? lowKey : back };
      return kind === "following" ? { kind, value: unit === "range" ? highKey : ahead } : { kind };
    };
    return { unit, start: bound(start), end: bound(end), exclude };
  });

/** The definition of a frame, row by row. */
function rowsInFrame(rows: readonly Row[], { unit, start, end, exclude }: Frame): Int32Array[] {
  const keys = [...new Set(rows.map(({ part, key }) => `${part} ${key}`))];
  const places = rows.map(
    ({ part, key }, i) => ({ rows: i, range: key, groups: keys.indexOf(`${part} ${key}`) })[unit],
  );
  return rows.map((row, i) => {
    const limit = ({ kind }: FrameBound, unbounded: number) =>
      places[i] + { unbounded, preceding: -row.back, currentRow: 0, following: row.ahead }[kind];
    const [low, high] = [limit(start, -Infinity), limit(end, Infinity)];
    return Int32Array.from(rows.keys()).filter((j) => {
      const isPeer = rows[j].key === row.key;
      const isExcluded = { none: false, currentRow: j === i, group: isPeer, ties: isPeer && j !== i }[exclude];
      return rows[j].part === row.part && places[j] >= low && places[j] <= high && !isExcluded;
    });
  });
}

function aggregateAfresh(call: AggregateCall, batch: Batch, members: readonly Int32Array[]): Value[] {
  const aggregate = compileAggregate(call);
  const combiner = aggregate.combiner();
  combiner.createCombiner(members.length);
  for (const [frame, rows] of members.entries())
    combiner.mergeValue(new Int32Array(rows.length).fill(frame), gatherBatch(batch, rows));
  return toValues(aggregate.finish(combiner.state(0, members.length)));
}

function checkFrames(rowArrays: fc.Arbitrary<Row[]>, numRuns: number): void {
  const options = fc.record({ distinct: fc.boolean(), filter: fc.constantFrom(undefined, passes) });
  const property = fc.property(rowArrays, fc.boolean(), frames, options, (unsorted, steady, frame, option) => {
    const rows = unsorted
      .map((row) => (steady ? { ...row, back: unsorted[0].back, ahead: unsorted[0].ahead } : row))
      .sort((a, b) => a.part - b.part || a.key - b.key);
    const batch = { length: rows.length, columns: COLUMNS.map(([type, read]) => vectorOf(type, rows.map(read))) };
    const calls = CALLS.map((call) => ({ ...call, ...option, frame, ignoreNulls: false }));
    const orders = [{ descending: false, nullsFirst: false }];
    const members = rowsInFrame(rows, frame);
    for (const [c, result] of windowColumns(batch, { partitionKeyCount: 1, orders, calls }).entries()) {
      const loosely = (value: Value) =>
        calls[c].name === "var_samp" && value !== null ? expect.closeTo(value as number, 9) : value;
      expect(toValues(result), calls[c].name).toEqual(aggregateAfresh(calls[c], batch, members).map(loosely));
    }
  });
  fc.assert(property, { ...SEEDED, numRuns, endOnFailure: true });
}

test("short frames in several partitions", () =>
  checkFrames(fc.array(rowArbitrary(3), { minLength: 1, maxLength: 40, size: "max" }), 150));

test("long frames whose ends jump about", () =>
  checkFrames(fc.array(rowArbitrary(200), { minLength: 250, maxLength: 260 }), 12));
