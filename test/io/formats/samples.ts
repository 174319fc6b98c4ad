/** Columns of every type, and ways to write them. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll } from "vitest";
import { toExact } from "../../../core/exact.ts";
import { packInterval } from "../../../core/interval.ts";
import type { OptionValue } from "../../../core/source.ts";
import * as types from "../../../core/types.ts";
import { writeFile } from "../../../io/files/write-file.ts";
import { inBatches } from "../../../runtime/vector/gather.ts";
import { type Domain, FLAT_DOMAINS, type Layout, laidOut, signedBits } from "../../runtime/vector/arbitraries.ts";

export interface Column extends types.Field {
  readonly values: readonly types.Value[];
}

const digits = (count: number) =>
  fc.bigInt({ min: 1n - 10n ** BigInt(count), max: 10n ** BigInt(count) - 1n }).map(toExact);
const nullable = ({ value }: Domain) => fc.option(value, { freq: 4 });
const list = (item: Domain): Domain => ({
  type: types.listOf(item.type),
  value: fc.array(nullable(item), { maxLength: 3 }),
});
const struct = (...members: Domain[]): Domain => ({
  type: types.structOf(members.map(({ type }, f) => ({ name: `f ${f}`, type }))),
  value: fc.tuple(...members.map(nullable)),
});

const integer = { type: types.INTEGER, value: signedBits(32n) };
const date = { type: types.DATE, value: fc.integer({ min: -800_000, max: 4_000_000 }) };
const piece = fc.constantFrom("a", ",", "\t", '"', "'", "\\", "\n", "\r\n", " ", "#", "NULL", "é", "=", "\x1b");
const text = { type: types.VARCHAR, value: fc.string({ unit: piece, maxLength: 4 }) };

const DOMAINS: readonly Domain[] = [
  // DuckDB cannot print the least HUGEINT as a decimal.
  ...FLAT_DOMAINS.map(({ type, value }) => ({ type, value: value.filter((sample) => sample !== -(2n ** 127n)) })),
  text,
  date,
  { type: types.BOOLEAN, value: fc.constantFrom(0, 1) },
  { type: types.TINYINT, value: signedBits(8n) },
  { type: types.SMALLINT, value: signedBits(16n) },
  { type: types.BIGINT, value: signedBits(64n) },
  { type: types.FLOAT, value: fc.float() },
  { type: types.DOUBLE, value: fc.tuple(signedBits(40n), fc.nat(9)).map(([n, scale]) => Number(`${n}e-${scale}`)) },
  ...[
    [2, 2],
    [9, 2],
    [16, 3],
    [18, 15],
    [18, 17],
    [38, 0],
    [38, 20],
  ].map(([precision, scale]) => ({ type: types.decimal(precision, scale), value: digits(precision) })),
  { type: types.TIMESTAMP, value: digits(15) },
  { type: types.TIMESTAMP, value: digits(17) },
  {
    type: types.INTERVAL,
    value: fc
      .tuple(fc.nat(30), fc.nat(400), fc.nat(100_000_000))
      .map(([months, days, millis]) => packInterval({ months, days, micros: 1000n * BigInt(millis) })),
  },
  list(text),
  list(list(integer)),
  struct(integer, text, date),
  list(struct(list(text), struct(integer))),
];

/** A column for each domain, every other one with NULLs. */
export function sampleColumns(rows: number, seed: number): Column[] {
  return DOMAINS.map((domain, c) => ({
    name: `c${c}`,
    type: domain.type,
    values: fc.sample((c + seed) % 2 ? nullable(domain) : domain.value, { seed: seed + c, numRuns: rows }),
  }));
}

export async function* batchesOf(columns: readonly Column[], layout: Layout = "natural", rows = 37) {
  const vectors = columns.map(({ type, values }) => laidOut(type, values, layout));
  yield* inBatches({ length: columns[0].values.length, columns: vectors }, rows);
}

export function write(
  path: string,
  columns: readonly Column[],
  options: Record<string, OptionValue> = {},
  layout?: Layout,
) {
  return writeFile(path, columns, batchesOf(columns, layout), new Map(Object.entries(options)));
}

/** Gives new, empty folders, which go when the file's tests end. */
export function scratchFolders(): () => string {
  const root = mkdtempSync(join(tmpdir(), "pairql-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return () => mkdtempSync(join(root, "test-"));
}
