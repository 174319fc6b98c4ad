/** Calls over a partition on disk, in pieces of a few rows, against the same calls in memory. */
import { expect, test } from "vitest";
import { runToEnd } from "../../../../core/steps.ts";
import { bind } from "../../../../engine/bind.ts";
import { Engine } from "../../../../engine/engine.ts";
import { settingsFrom } from "../../../../engine/options.ts";
import { runScript } from "../../../../engine/script.ts";
import { execute } from "../../../../engine/statements.ts";
import { parseScript } from "../../../../parser/index.ts";
import { lastStageOf } from "../../../../physical/stages.ts";
import { TaskMemory } from "../../../../runtime/memory/reservation.ts";
import { combineByKey } from "../../../../runtime/operators/combine-by-key/combine-by-key.ts";
import { foldStream } from "../../../../runtime/operators/combine-by-key/fold-stream.ts";
import { overStored } from "../../../../runtime/operators/window/external/call.ts";
import { Workspace } from "../../../../runtime/operators/window/external/workspace.ts";
import { SpillWriter } from "../../../../runtime/storage/spill-writer.ts";
import { concatBatches } from "../../../../runtime/vector/concat.ts";
import { inBatches } from "../../../../runtime/vector/gather.ts";
import { valueAt } from "../../../../runtime/vector/values.ts";
import { pick, SETUP, windowCall } from "../../../differential/aggregate-queries.ts";
import { windowColumns } from "./columns.ts";

const engine = new Engine(settingsFrom({ threads: 1 }));
const { signal } = new AbortController();
const bound = (statement) => bind(engine, statement, new Map(), ".", signal);
for await (const _ of runScript(engine, SETUP, [], {}, async function* (statement) {
  yield await execute(engine, statement, signal);
}));

/** The window step of a call over the table `few`, and the sorted rows that it gets. */
async function windowOf(call) {
  let rdd = runToEnd(engine.lower((await bound(parseScript(`SELECT ${call} FROM few`)[0])).plan));
  while (rdd.operator.kind !== "window") rdd = rdd.dependencies[0].rdd;
  const [batches] = await engine.job(signal, {}).collect(lastStageOf(rdd.dependencies[0].rdd));
  return { spec: rdd.operator, rows: concatBatches(batches) };
}

const valuesOf = (vector) => Array.from({ length: vector.length }, (_, row) => valueAt(vector, row));

/** Sums of floats are grouped differently on disk. */
const isClose = (a, b) => a !== null && b !== null && Math.abs(a - b) <= 1e-7 * (1 + Math.abs(b));

async function onDisk({ spec, rows }, start) {
  const memory = new TaskMemory({ account: engine.budget.open() }, engine.executors.disk, () => undefined);
  try {
    const partition = new SpillWriter(memory, memory.openFile());
    for (const batch of inBatches(rows, 11)) await partition.write(batch);
    const fold = (own, values) => foldStream(own, values, { memory, combineByKey });
    const space = new Workspace(partition, memory, pick([5000, 12_000]), fold);
    const values = [];
    for await (const part of overStored(spec.calls[0], spec, space, start)) values.push(...valuesOf(part));
    return values;
  } finally {
    memory.dispose();
  }
}

async function expectSameOnDisk(call) {
  const window = await windowOf(call);
  const [expected] = windowColumns(window.rows, window.spec);
  const start = pick([0, 0, 37]);
  const wanted = valuesOf(expected).slice(start);
  const settled = (value, row) => (expected.kind === "float" && isClose(value, wanted[row]) ? wanted[row] : value);
  expect((await onDisk(window, start)).map(settled), call).toEqual(wanted);
}

test("random calls and frames", async () => {
  for (let done = 0; done < Number(process.env.PAIRQL_QUERIES ?? 150); ) {
    const call = windowCall(true);
    if (/PARTITION BY|^(row_number|ntile|\w*rank|cume_dist)/.test(call)) continue;
    await expectSameOnDisk(call);
    done++;
  }
});

test.each([
  "mode(k) OVER (ORDER BY id)",
  "mode(yes) OVER (ORDER BY id ROWS BETWEEN n PRECEDING AND n FOLLOWING EXCLUDE CURRENT ROW)",
  "mode(DISTINCT s) OVER (ORDER BY k GROUPS n PRECEDING)",
  "mode(g ORDER BY -id) OVER (ORDER BY id)",
  "median(DISTINCT g) OVER (ORDER BY k RANGE n PRECEDING EXCLUDE TIES)",
  "list(DISTINCT k) OVER (ORDER BY id)",
  "list(DISTINCT id) OVER (ORDER BY id ROWS 9 PRECEDING)",
  "list(DISTINCT id ORDER BY id DESC) OVER (ORDER BY g)",
  "first_value(k ORDER BY m, id IGNORE NULLS) OVER (ORDER BY id ROWS n PRECEDING)",
  "median(NULL::INT) OVER (ORDER BY id)",
  "list(DISTINCT k) FILTER (false) OVER (ORDER BY id)",
])("%s", expectSameOnDisk);

test.each(["GROUPS", "RANGE"])("a negative distance in a %s frame is an error on disk too", async (unit) => {
  const window = await windowOf(`sum(g) OVER (ORDER BY id ${unit} k PRECEDING)`);
  await expect(onDisk(window, 0)).rejects.toThrow(`A ${unit} frame cannot have a negative distance`);
});
