import { expect, test } from "vitest";
import { createContext } from "../../dist/index.js";
import { parseLineage } from "../../playground/src/lineage/parse.ts";

async function stagesOf(sql: string) {
  const db = createContext({ threads: 1, partitions: 2 });
  const plan = await db.query(sql);
  return parseLineage(plan.toText().join("\n"));
}

test("reads stages, rows and times from EXPLAIN ANALYZE", async () => {
  const [first, second] = await stagesOf("EXPLAIN ANALYZE SELECT range % 3, count(*) FROM range(5000) GROUP BY ALL");
  expect(first).toMatchObject({ number: 1, inputs: [], place: "on the calling thread" });
  expect(first.output).toMatch(/^shuffled \d+ rows/);
  expect(first.steps[0]).toMatchObject({ rows: 5000, milliseconds: expect.any(Number) });
  expect(second).toMatchObject({ number: 2, inputs: [1], milliseconds: expect.any(Number) });
  expect(second.steps[0]).toMatchObject({ operation: "combineByKey", rows: 3 });
});

test("reads a plain EXPLAIN, which has no measures", async () => {
  const [stage] = await stagesOf("EXPLAIN SELECT 1");
  expect(stage).toMatchObject({ number: 1, milliseconds: undefined });
  expect(stage.steps[0].rows).toBeUndefined();
});

test("draws no stage that is only text in the query", async () => {
  const stages = await stagesOf("EXPLAIN SELECT '\n  Stage 7, 1 partition\n'");
  expect(stages.map(({ number }) => number)).not.toContain(7);
});
