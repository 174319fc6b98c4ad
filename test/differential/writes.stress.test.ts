import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { expectSameAnswer } from "./compare.ts";
import { WRITE_SETUP, writeSequence } from "./write-sequences.ts";

const QUERIES = [
  "SELECT count(*), min(id), max(id), count(x) FROM t",
  "SELECT g, sum(n), sum(x), sum(l[1]), count(*) FROM t GROUP BY g ORDER BY g",
  "SELECT ok, sum(n), max(a) FROM t JOIN u ON id = c WHERE n > 5 GROUP BY ok ORDER BY ok",
];

test.each([
  [1, { threads: 1 }],
  [2, { threads: 2, partitions: 3 }],
])("the writes of seed %i, with %o, leave what they do in DuckDB", async (seed, options) => {
  const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();
  await using db = createContext(options);
  await Promise.all([duck.run(WRITE_SETUP), db.query(WRITE_SETUP)]);
  const next = writeSequence(seed);
  const refused = (error: Error) => (/constraint/i.test(error.message) ? "refused" : error.message);
  for (let step = 0; step < 50; step++) {
    const sql = next();
    const expected = await duck.runAndReadAll(sql).then((result) => String(result.getRows()), refused);
    expect(await db.query(sql).then((result) => String(result.toText()), refused), sql).toBe(expected);
    for (const query of QUERIES) await expectSameAnswer(duck, [db], query);
  }
  for (const query of ["SELECT id, g, n, x, l::VARCHAR FROM t ORDER BY id", "FROM u ORDER BY ALL"])
    await expectSameAnswer(duck, [db], query);
});
