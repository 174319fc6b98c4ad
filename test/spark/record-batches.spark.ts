/** pyarrow, which checks all that the Arrow format demands, judges what pairql writes. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { listOf, structOf, VARCHAR } from "../../core/types.ts";
import { createContext } from "../../dist/index.js";
import { slice } from "../../runtime/vector/gather.ts";
import { vectorOf } from "../../runtime/vector/values.ts";
import { encodeChunk } from "../../spark/blocks.ts";
import { FLAT_DOMAINS, laidOut, layouts, SEEDED, valuesOf } from "../runtime/vector/arbitraries.ts";
import { installPython } from "./python.mjs";

const VALIDATE = `
import json, sys, pyarrow as pa
rows, types = 0, set()
while size := int.from_bytes(sys.stdin.buffer.read(4), "little"):
    data = sys.stdin.buffer.read(size)
    table = (pa.ipc.open_file if data.startswith(b"ARROW1") else pa.ipc.open_stream)(data).read_all()
    table.validate(full=True)
    rows += table.num_rows
    types.update(str(field.type).split("<")[0] for field in table.schema)
print(json.dumps({"rows": rows, "types": sorted(types)}))`;

/** How many rows the streams or files hold, and of which types. */
function validated(streams: Uint8Array[]) {
  const input = Buffer.concat(streams.flatMap((bytes) => [new Uint8Array(Int32Array.of(bytes.length).buffer), bytes]));
  return JSON.parse(execFileSync(installPython(), ["-c", VALIDATE], { input, encoding: "utf8" }));
}

const EVERY_LAYOUT = [
  "decimal128(38, 0)",
  "dictionary",
  "double",
  "fixed_size_binary[16]",
  "int32",
  "int64",
  "list",
  "string",
  "struct",
];

const ROWS = 20_000;

function tableOfEveryLayout(options) {
  const db = createContext({ threads: 1, ...options });
  onTestFinished(() => db.close());
  const column = (value) => Array.from({ length: ROWS }, (_, i) => (i % 11 === 3 ? null : value(i)));
  db.register("t", {
    id: Int32Array.from({ length: ROWS }, (_, i) => (i * 7919) % ROWS),
    safe: column((i) => i * 2 ** 30),
    long: column((i) => 2n ** 62n - BigInt(i)),
    wide: column((i) => 10n ** 30n + BigInt(i)),
    widest: column((i) => 2n ** 127n - 1n - BigInt(i)),
    real: column((i) => i / 8),
    flag: column((i) => i % 3 === 0),
    moment: column((i) => new Date(1.7e12 + i)),
    few: column((i) => `é${i % 5}`),
    many: column((i) => `😀 ${i}`),
    list: column((i) => [`a${i % 9}`, null].slice(i % 3)),
    struct: column((i) => ({ n: i % 2 ? i : null, s: `s${i}` })),
  });
  return db;
}

test("Spark blocks of every layout", () => {
  const flat = fc
    .tuple(fc.constantFrom(...FLAT_DOMAINS), fc.integer({ min: 1, max: 70 }), layouts)
    .chain(([domain, length, layout]) =>
      valuesOf(domain, length).map((values) => laidOut(domain.type, values, layout)),
    );
  const type = structOf([{ name: "words", type: listOf(VARCHAR) }]);
  const structs = vectorOf(type, [[["a", null]], null, [[]], [null], [["é"]]]);
  const nested = [structs, structs.fields[0]].flatMap((whole) => [1, 2, 5].map((end) => slice(whole, end >> 1, end)));
  const columns = [...fc.sample(flat, SEEDED), ...nested];
  const blocks = columns.map((column) => encodeChunk({ length: column.length, columns: [column] }).subarray(8));
  expect(validated(blocks)).toEqual({
    rows: columns.reduce((rows, { length }) => rows + length, 0),
    types: EVERY_LAYOUT,
  });
});

test("the blocks that sorts, aggregates, joins and windows spill", async () => {
  const db = tableOfEveryLayout({ memoryLimit: "400kB" });
  const { writeSync } = fs;
  const blocks: Uint8Array[] = [];
  const spy = vi.spyOn(fs, "writeSync").mockImplementation((descriptor, bytes, ...place) => {
    if (place.length === 3) blocks.push(bytes.slice());
    return writeSync(descriptor, bytes, ...place);
  });
  onTestFinished(() => spy.mockRestore());
  for (const sql of [
    "SELECT *, upper(many), moment - TIMESTAMP '2000-01-01' FROM t ORDER BY id",
    "SELECT many, sum(long), avg(wide), max(widest), min(few), list(real), count(DISTINCT safe) FROM t GROUP BY many",
    "SELECT * FROM t a FULL JOIN t b ON a.long = b.long",
    "SELECT *, lag(many) OVER (PARTITION BY few ORDER BY id) FROM t",
  ]) {
    const before = blocks.length;
    for await (const _ of db.stream(sql));
    expect(blocks.length, sql).toBeGreaterThan(before);
  }
  expect(validated(blocks).types).toEqual(EVERY_LAYOUT);
});

test("the files and streams that COPY writes", async () => {
  const db = tableOfEveryLayout({});
  const folder = fs.mkdtempSync(join(tmpdir(), "pairql-arrow-test-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const paths = ["t.arrow", "t.arrows"].map((name) => join(folder, name));
  for (const path of paths) await db.query(`COPY (SELECT * EXCLUDE (widest) FROM t OFFSET 3) TO '${path}'`);
  expect(validated(paths.map((path) => fs.readFileSync(path))).rows).toBe(2 * (ROWS - 3));
});
