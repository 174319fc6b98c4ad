import fc from "fast-check";
import { expect } from "vitest";
import { PairqlError } from "../../core/errors.ts";
import { typeName } from "../../core/types.ts";
import { readSplit } from "../../io/files/read-split.ts";
import type { FormatReader } from "../../io/formats/format.ts";
import type { ReadOptions } from "../../io/formats/read-options.ts";
import { memorySource } from "../../io/source/byte-source.ts";
import { openContext } from "../../io/source/context.ts";
import { valueAt } from "../../runtime/vector/values.ts";
import type { Batch } from "../../runtime/vector/vector.ts";

/** Takes the way that a large file takes on workers, on this thread. */
export const workers = {
  count: 3,
  areRemote: false,
  async read(splits) {
    const results = splits.map(() => []);
    for (const [i, split] of splits.entries())
      for await (const chunk of readSplit(structuredClone(split))) results[i].push(structuredClone(chunk));
    return results;
  },
};

export const openBytes = (reader: FormatReader, content: string | Uint8Array, options: ReadOptions = {}) =>
  reader.open(memorySource("test", [Buffer.from(content)], true), options, openContext(true, undefined, workers));

/** All of a file's columns. Splits are cloned, as for a worker. */
export async function readBatches(reader: FormatReader, content: string | Uint8Array, options: ReadOptions = {}) {
  const table = await openBytes(reader, content, options);
  const columns = table.schema.map((_, position) => position);
  const batches: Batch[] = [];
  for (const split of table.splits({ columns, filters: [], partitions: 1 }))
    for await (const batch of readSplit(structuredClone(split))) batches.push(batch);
  return { schema: [...table.schema], batches };
}

/** A file's columns as `name TYPE`, and its rows as the engine holds them. */
export async function readAll(reader: FormatReader, content: string | Uint8Array, options: ReadOptions = {}) {
  const { schema, batches } = await readBatches(reader, content, options);
  return {
    columns: schema.map(({ name, type }) => `${name} ${typeName(type)}`),
    rows: batches.flatMap(({ length, columns }) =>
      Array.from({ length }, (_, row) => columns.map((column) => valueAt(column, row))),
    ),
  };
}

/** Changes a few bytes or cuts the file short, many times over. Reading must end, in rows or in a `PairqlError`. */
export async function expectToSurviveDamage(
  bytes: Uint8Array,
  read: (damaged: Uint8Array) => Promise<unknown>,
  numRuns = 200,
): Promise<void> {
  const place = fc.noBias(fc.nat(bytes.length - 1));
  const changes = fc.array(fc.tuple(place, fc.nat(255)), { minLength: 1, maxLength: 3 });
  let refused = 0;
  const property = fc.asyncProperty(changes, fc.option(place, { freq: 2 }), async (edits, end) => {
    const damaged = Uint8Array.from(bytes);
    for (const [at, byte] of edits) damaged[at] = byte;
    await read(end !== null && edits.length === 1 ? damaged.subarray(0, end) : damaged).catch((error) => {
      if (!(error instanceof PairqlError)) throw error;
      refused++;
    });
  });
  await fc.assert(property, { seed: 5, numRuns });
  expect(refused).toBeGreaterThan(0);
}
