import { uniqueNames } from "../../core/names.ts";
import type { Field } from "../../core/types.ts";
import type { Batch } from "../../runtime/vector/vector.ts";

type Chunks = readonly Uint8Array[] | Promise<readonly Uint8Array[]>;

/** Turns batches into one format. Each call gives the bytes that are ready, which the caller may keep. */
export interface Encoder {
  /** Takes a batch of at least one row. */
  add(batch: Batch): Chunks;
  finish(): Chunks;
}

/** The fields as a file holds them: a repeated name gets `_1`, `_2`, and so on. */
export function withUniqueNames(schema: readonly Field[]): Field[] {
  return uniqueNames(schema.map(({ name }) => name)).map((name, c) => ({ name, type: schema[c].type }));
}
