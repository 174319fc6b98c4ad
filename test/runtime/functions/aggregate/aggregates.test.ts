import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toExact } from "../../../../core/exact.ts";
import type { AggregateCall } from "../../../../core/expr.ts";
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  FLOAT,
  HUGEINT,
  INTEGER,
  listOf,
  NULL,
  type SqlType,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import { builtinFunctions } from "../../../../runtime/expressions/registry.ts";
import { compileAggregate } from "../../../../runtime/operators/combine-by-key/compile-aggregate.ts";
import { concat } from "../../../../runtime/vector/concat.ts";
import { slice } from "../../../../runtime/vector/gather.ts";
import { vectorOf } from "../../../../runtime/vector/values.ts";
import {
  compareValues,
  type Domain,
  EXACT_DOMAINS,
  FLAT_DOMAINS,
  laidOut,
  layouts,
  SEEDED,
  toValues,
  valuesOf,
} from "../../vector/arbitraries.ts";
import { callOf, column } from "./calls.ts";

const GROUPS = 5;

function returnType(name: string, type: SqlType): SqlType | undefined {
  return builtinFunctions.aggregates.get(name)?.signature([column(0, type)])?.returns;
}

/** The aggregate of one group, given in batches. */
function aggregate(name: string, type: SqlType, ...batches: Value[][]): Value {
  const compiled = compileAggregate(callOf(name, [column(0, type)]));
  const combiner = compiled.combiner();
  combiner.createCombiner(1);
  for (const values of batches)
    combiner.mergeValue(new Int32Array(values.length), { length: values.length, columns: [vectorOf(type, values)] });
  return toValues(compiled.finish(combiner.state(0, 1)))[0];
}

const batchOf = (domain: Domain) =>
  fc.nat(40).chain((length) =>
    fc.record({
      values: valuesOf(domain, length),
      flags: valuesOf({ type: BOOLEAN, value: fc.nat(1) }, length),
      groups: fc.nat(GROUPS - 1).chain((max) => fc.int32Array({ min: 0, max, minLength: length, maxLength: length })),
      layout: layouts,
    }),
  );

const jobs = (domains: readonly Domain[]) =>
  fc.constantFrom(...domains).chain((domain) =>
    fc.record({
      type: fc.constant(domain.type),
      partitions: fc.array(fc.array(batchOf(domain), { maxLength: 3 }), { minLength: 1, maxLength: 3 }),
      distinct: fc.boolean(),
      filtered: fc.boolean(),
    }),
  );

type Job = ReturnType<typeof jobs> extends fc.Arbitrary<infer T> ? T : never;

/** Combines each partition, merges the states in slices as a shuffle would, and finishes them in slices. */
function run(call: AggregateCall, { type, partitions }: Job): Value[] {
  const compiled = compileAggregate(call);
  const states = partitions.map((batches) => {
    const combiner = compiled.combiner();
    let groupCount = 0;
    for (const { values, flags, groups, layout } of batches) {
      groupCount = Math.max(groupCount, ...groups.map((group) => group + 1));
      combiner.createCombiner(groupCount);
      const columns = [laidOut(type, values, layout), vectorOf(BOOLEAN, flags)];
      combiner.mergeValue(groups, { length: values.length, columns });
    }
    combiner.createCombiner(GROUPS);
    return combiner.state(0, GROUPS);
  });
  const all = Array.from({ length: compiled.stateWidth }, (_, i) => concat(states.map((state) => state[i])));
  const groups = Int32Array.from({ length: all[0].length }, (_, row) => row % GROUPS);
  const merged = compiled.combiner();
  merged.createCombiner(GROUPS);
  for (const [start, end] of [
    [0, 2],
    [2, groups.length],
  ]) {
    const part = all.map((vector) => slice(vector, start, end));
    merged.mergeCombiners(groups.subarray(start, end), part);
  }
  const state = merged.state(0, GROUPS);
  const finish = (start: number, end: number) => toValues(compiled.finish(state.map((v) => slice(v, start, end))));
  return [...finish(0, 2), ...finish(2, GROUPS)];
}

function valuesIn({ partitions, distinct, filtered }: Job, group: number): Value[] {
  const all = partitions
    .flat()
    .flatMap(({ values, flags, groups }) =>
      values.filter((value, row) => value !== null && groups[row] === group && (!filtered || flags[row] === 1)),
    );
  return distinct ? [...new Set(all)] : all;
}

function check(name: string, domains: readonly Domain[], verify: (actual: Value, values: Value[]) => void): void {
  fc.assert(
    fc.property(jobs(domains), (job) => {
      const filter = job.filtered ? column(1, BOOLEAN) : undefined;
      const results = run(callOf(name, [column(0, job.type)], { distinct: job.distinct, filter }), job);
      for (const [group, actual] of results.entries()) {
        const values = valuesIn(job, group);
        if (values.length === 0) expect(actual).toBe(name === "count" ? 0 : null);
        else verify(actual, values);
      }
    }),
    SEEDED,
  );
}

const exactSum = (values: Value[]) => values.reduce<bigint>((sum, value) => sum + BigInt(value as number), 0n);
const floatSum = (values: Value[]) => values.reduce<number>((sum, value) => sum + (value as number), 0);

/** Doubles whose sum is the same in any order. */
const QUARTERS: Domain[] = [
  { type: DOUBLE, value: fc.integer({ min: -9, max: 9 }).map((n) => n / 4) },
  { type: DOUBLE, value: fc.constantFrom(-0, -0, Infinity, -Infinity, Number.NaN) },
];

describe("over any layouts and partitions, with DISTINCT and FILTER", () => {
  test("count", () => check("count", FLAT_DOMAINS, (actual, values) => expect(actual).toBe(values.length)));

  test("exact sum", () =>
    check("sum", EXACT_DOMAINS, (actual, values) => expect(actual).toBe(toExact(exactSum(values)))));

  test("float sum", () => check("sum", QUARTERS, (actual, values) => expect(actual).toBe(floatSum(values))));

  test("exact avg", () =>
    check("avg", EXACT_DOMAINS, (actual, values) => {
      const expected = Number(exactSum(values)) / values.length;
      expect(Math.abs((actual as number) - expected)).toBeLessThanOrEqual(Math.abs(expected) * 1e-15);
    }));

  test("float avg", () =>
    check("avg", QUARTERS, (actual, values) => expect(actual).toBe(floatSum(values) / values.length)));

  test.each([
    ["min", 0],
    ["max", -1],
  ])("%s", (name, index) =>
    check(name, FLAT_DOMAINS, (actual, values) => {
      expect(actual).not.toBeNull();
      expect(compareValues(actual, values.sort(compareValues).at(index) as Value)).toBe(0);
    }),
  );

  test("any_value is the first value, in the order of the partitions", () =>
    check("any_value", FLAT_DOMAINS, (actual, values) => expect(compareValues(actual, values[0])).toBe(0)));

  test("quantiles", () =>
    check("median", [...QUARTERS, ...FLAT_DOMAINS.filter(({ type }) => type === VARCHAR)], (actual, values) => {
      const sorted = values.sort(compareValues);
      const [low, high] = [sorted[(values.length - 1) >> 1], sorted[values.length >> 1]];
      const expected = typeof low === "number" && low !== high ? (low + (high as number)) / 2 : low;
      expect(compareValues(actual, expected)).toBe(0);
    }));

  test("mode", () =>
    check("mode", FLAT_DOMAINS, (actual, values) => {
      const counts = values.map((value) => values.filter((other) => compareValues(value, other) === 0).length);
      expect(compareValues(actual, values[counts.indexOf(Math.max(...counts))])).toBe(0);
    }));

  test("count(*)", () => {
    fc.assert(
      fc.property(jobs(EXACT_DOMAINS), (job) => {
        const filter = job.filtered ? column(1, BOOLEAN) : undefined;
        const rows = job.partitions
          .flat()
          .flatMap(({ groups, flags }) => [...groups].filter((_, row) => !filter || flags[row] === 1));
        expect(run(callOf("count", [], { filter }), job)).toEqual(
          Array.from({ length: GROUPS }, (_, group) => rows.filter((other) => other === group).length),
        );
      }),
      SEEDED,
    );
  });
});

test("result types", () => {
  expect([INTEGER, BOOLEAN, NULL, decimal(5, 2), FLOAT, VARCHAR].map((type) => returnType("sum", type))).toEqual([
    HUGEINT,
    HUGEINT,
    HUGEINT,
    decimal(38, 2),
    DOUBLE,
    undefined,
  ]);
  expect([decimal(5, 2), BOOLEAN].map((type) => returnType("avg", type))).toEqual([DOUBLE, undefined]);
  expect(returnType("min", listOf(INTEGER))).toEqual(listOf(INTEGER));
});

test("a sum stays exact when it passes 2^53 and comes back", () => {
  const big = Number.MAX_SAFE_INTEGER;
  expect(aggregate("sum", BIGINT, [big], [1], [1])).toBe(2n ** 53n + 1n);
  expect(aggregate("sum", BIGINT, [big, big, 1], [-big, -big])).toBe(1);
});

test("a sum that passes its type is an error", () => {
  expect(aggregate("sum", HUGEINT, [2n ** 127n - 2n, 1])).toBe(2n ** 127n - 1n);
  expect(() => aggregate("sum", HUGEINT, [2n ** 127n - 1n, 1])).toThrow("Overflow");
  expect(() => aggregate("sum", decimal(38, 0), [10n ** 38n - 1n, 1])).toThrow("out of range for DECIMAL(38,0)");
});

test("avg of a DECIMAL applies its scale", () => {
  expect(aggregate("avg", decimal(4, 2), [110, 220, null])).toBe(1.65);
  expect(aggregate("avg", decimal(38, 20), [10n ** 20n, 2n * 10n ** 20n])).toBe(1.5);
});

test("the best string survives when beaten ones are swept out", () => {
  const rising = Array.from({ length: 1027 }, (_, i) => [String(10_000 + i)]);
  expect(aggregate("max", VARCHAR, ...rising, ["0"])).toBe("11026");
});
