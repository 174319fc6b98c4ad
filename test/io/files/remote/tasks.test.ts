import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, test } from "vitest";
import { openFiles } from "../../../../io/files/open.ts";
import { readSplit } from "../../../../io/files/read-split.ts";
import { clusterContext } from "../../../../io/files/remote/context.ts";
import { openSources } from "../../../../io/source/sources.ts";
import { workbook } from "../../formats/xlsx/workbook.ts";

const folder = mkdtempSync(join(tmpdir(), "pairql-remote-"));
afterAll(() => rmSync(folder, { recursive: true }));

const ROWS = Array.from({ length: 20_000 }, (_, i) => [i, `row ${i}`]);
const FILES = {
  "rows.csv.gz": gzipSync(`n,text\n${ROWS.join("\n")}\n`, { level: 0 }),
  "rows.jsonl.gz": gzipSync(ROWS.map(([n, text]) => JSON.stringify({ n, text })).join("\n"), { level: 0 }),
  "rows.xlsx": workbook({ Sheet: [["n", "text"], ...ROWS] }, { level: 0 }),
};

async function chunksOf(split) {
  const chunks = [];
  for await (const chunk of readSplit(split)) chunks.push(chunk);
  return chunks;
}

/** Opens a file with executors that run in this process, and get copies as real ones do. */
async function openOnCluster(path, isSeen) {
  async function read(splits) {
    if (!isSeen) renameSync(folder, `${folder}.away`);
    const outcomes = await Promise.all(structuredClone(splits).map(chunksOf));
    if (!isSeen) renameSync(`${folder}.away`, folder);
    return structuredClone(outcomes);
  }
  const context = clusterContext({ count: 2, areRemote: true, read }, new AbortController().signal);
  return openFiles(await openSources(path, ".", context), { format: undefined, options: {} }, context);
}

describe.each(Object.entries(FILES))("%s", (name, content) => {
  test.each([true, false])("is left to the executors if they see it, which is %s", async (isSeen) => {
    const path = join(folder, `${isSeen}-${name}`);
    writeFileSync(path, content);
    const table = await openOnCluster(path, isSeen);
    expect([table.schema.map(({ type }) => type.kind), table.rowCount]).toEqual([["BIGINT", "VARCHAR"], 20_000]);
    const splits = table.splits({ columns: [0], filters: [], partitions: 2 });
    expect(splits.map(({ source }) => "madeOf" in source.place)).toEqual(splits.map(() => isSeen));
    const batches = (await Promise.all(splits.map(chunksOf))).flat();
    expect(batches.flatMap(({ columns }) => [...columns[0].values])).toEqual(ROWS.map(([n]) => n));
  });
});
