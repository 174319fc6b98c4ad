import { uniqueNames } from "../../core/names.ts";
import type { Field } from "../../core/types.ts";
import type { Batch } from "../../runtime/vector/vector.ts";

type Ready<Output> = readonly Output[] | Promise<readonly Output[]>;

/** Turns batches into one format. Each call gives the bytes that are ready, which the caller may keep. */
export interface Encoder {
  /** Whether the formula guard has changed a value. */
  readonly hasGuarded?: boolean;
  /** Takes a batch of at least one row. */
  add(batch: Batch): Ready<Uint8Array>;
  /** In place of `add`, takes rows that the format's `PartEncoder` has encoded. */
  append?(part: EncodedPart): Ready<Uint8Array>;
  finish(): Ready<Uint8Array>;
}

/** Rows whose bytes may stand anywhere between a file's header and its footer. */
export interface EncodedPart<Metadata = unknown> {
  readonly rows: number;
  readonly chunks: readonly Uint8Array[];
  /** Plain data, for the file's encoder. */
  readonly metadata?: Metadata;
}

/** Encodes some of a file's rows, on any thread. */
export interface PartEncoder {
  add(batch: Batch): Ready<EncodedPart>;
  finish(): Ready<EncodedPart>;
}

/** For an encoder that writes a line for each row, and nothing else. */
export const partPerBatch = (lines: Encoder): PartEncoder => ({
  add: async (batch) => [{ rows: batch.length, chunks: await lines.add(batch), metadata: lines.hasGuarded ?? false }],
  finish: () => [],
});

/** The fields as a file holds them: a repeated name gets `_1`, `_2`, and so on. */
export function withUniqueNames(schema: readonly Field[]): Field[] {
  return uniqueNames(schema.map(({ name }) => name)).map((name, c) => ({ name, type: schema[c].type }));
}
