import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cast, type Expr, literal, predicate } from "../../../../core/expr.ts";
import { DOUBLE, decimal, INTEGER, VARCHAR } from "../../../../core/types.ts";
import { createContext } from "../../../../dist/index.js";
import type { ChunkInfo, Statistics } from "../../../../io/formats/parquet/footer.ts";
import { parquetReader } from "../../../../io/formats/parquet/reader.ts";
import type { Leaf } from "../../../../io/formats/parquet/split.ts";
import { summarize } from "../../../../io/formats/parquet/statistics.ts";
import { openBytes } from "../../read-bytes.ts";
import { duck, parquetFile } from "./duckdb.ts";

/** Each column's SQL, and a constant that lies near its value in row `i`. */
const COLUMNS: Record<string, [string, (i: number) => string]> = {
  n: ["i::INT", (i) => `${i}`],
  half: ["i // 2048", (i) => `${Math.floor(i / 1024) / 2}`],
  unsigned: ["(2147480000 + i)::UINTEGER", (i) => `${2147480000 + i}`],
  huge: ["(9223372036854772000::HUGEINT + i)::UBIGINT", (i) => `${9223372036854772000n + BigInt(i)}`],
  real: ["CASE WHEN i = 100 THEN 'nan' ELSE i / 2 END", (i) => (i % 5 === 0 ? "'nan'::DOUBLE" : `${i / 2}`)],
  money: ["((i - 3000) * 0.01)::DECIMAL(30,2)", (i) => ((i - 3000) / 100).toFixed(3)],
  day: ["DATE '1970-01-01' + i::INT", (i) => `TIMESTAMP '${new Date(i * 86_400_000).toISOString().slice(0, 19)}'`],
  word: [
    "(['a', 'é', '😀'])[i // 2048 + 1] || repeat('z', 300) || i",
    (i) => `'${["a", "é", "😀", "ｚ"][i % 4]}${"z".repeat(300)}${i}'`,
  ],
  sparse: ["CASE WHEN i >= 3000 THEN i END", (i) => `${i}`],
};
const list = Object.entries(COLUMNS).map(([name, [sql]]) => `${sql} AS ${name}`);
await duck.run(`CREATE TABLE t AS SELECT ${list} FROM range(6144) r(i)`);
const path = await parquetFile("FROM t");

test("skipping never changes an answer", async () => {
  const nearBorder = fc.tuple(fc.nat(3), fc.integer({ min: -2, max: 1 })).map(([group, step]) => 2048 * group + step);
  const operator = fc.constantFrom(
    "$ = ?",
    "$ != ?",
    "$ < ?",
    "$ <= ?",
    "$ > ?",
    "? <= $",
    "$ IN (?, NULL)",
    "NOT $ < ?",
    "$ IS NULL",
    "$ IS NOT NULL",
  );
  const term = fc
    .tuple(fc.constantFrom(...Object.keys(COLUMNS)), operator, nearBorder)
    .map(([name, form, i]) => form.replace("$", name).replace("?", COLUMNS[name][1](Math.max(0, i))));
  const condition = fc.oneof(
    term,
    fc.tuple(term, fc.constantFrom("AND", "OR"), term).map((parts) => parts.join(" ")),
  );
  const db = createContext({ threads: 1 });
  const property = fc.asyncProperty(condition, async (where) => {
    const expected = (await duck.runAndReadAll(`SELECT count(*)::INT FROM t WHERE ${where}`)).getRows();
    expect((await db.query(`SELECT count(*) FROM '${path}' WHERE ${where}`)).toRows()).toEqual(expected);
  });
  await fc.assert(property, { seed: 7, numRuns: 250 });
}, 60_000);

test("row groups that cannot match are left out", async () => {
  const table = await openBytes(parquetReader, readFileSync(path));
  const [n, , , , , , , word, sparse] = table.schema.map(
    ({ name, type }, id): Expr => ({ kind: "column", id, name, type }),
  );
  const kept = (filter: Expr) => table.splits({ columns: [], filters: [filter], partitions: 1 }).length;
  expect(kept(predicate("=", n, literal(2048, INTEGER)))).toBe(1);
  expect(kept(predicate(">", literal(2048, INTEGER), n))).toBe(1);
  expect(kept(predicate(">", cast(n, decimal(11, 1)), literal(20475, decimal(11, 1))))).toBe(2);
  expect(kept(predicate("<", cast(n, DOUBLE), literal(-0.5, DOUBLE)))).toBe(0);
  expect(kept(predicate("=", cast(n, VARCHAR), literal("7", VARCHAR)))).toBe(3);
  expect(kept(predicate("<", word, literal("b", VARCHAR)))).toBe(1);
  expect(kept(predicate("is null", sparse))).toBe(2);
  expect(kept(predicate("is not null", sparse))).toBe(2);
});

test("bounds in the old signed order count only for signed numbers", () => {
  const [min, max] = [Uint8Array.of(1, 0, 0, 0), Uint8Array.of(9, 0, 0, 0)];
  const statistics: Statistics = { min, max, isTypeOrdered: false, isMaxExact: false };
  const rangeOf = (leaf: Partial<Leaf>) =>
    summarize({ statistics } as ChunkInfo, { type: INTEGER, physical: "INT32", width: 4, ...leaf } as Leaf, "").range;
  expect(rangeOf({})).toEqual({ min: 1, max: 9 });
  expect(rangeOf({ reading: "unsigned" })).toBeUndefined();
  expect(rangeOf({ type: VARCHAR, physical: "BYTE_ARRAY" })).toBeUndefined();
  expect(rangeOf({ type: decimal(9, 0), physical: "FIXED_LEN_BYTE_ARRAY" })).toBeUndefined();
});
