import { gather } from "./gather.ts";
import type { CodedColumn, StoredBatch } from "./packed.ts";
import { maskVector } from "./validity.ts";
import type { Batch, Vector } from "./vector.ts";

export type DecodedColumn = Vector | CodedColumn;

export const asVector = (column: DecodedColumn): Vector =>
  column.kind === "coded" ? maskVector(gather(column.entries, column.codes), column.valid) : column;

/** A batch whose columns are decoded when they are first looked at, which must be before the next batch is asked for. */
export function lazyBatch(length: number, decoders: readonly (() => DecodedColumn)[]): Batch & StoredBatch {
  const decoded = new Array<DecodedColumn | undefined>(decoders.length);
  const decode = (c: number): DecodedColumn => {
    decoded[c] ??= decoders[c]();
    return decoded[c];
  };
  const columns: Vector[] = [];
  for (const c of decoders.keys()) {
    const get = (): Vector => {
      const vector = asVector(decode(c));
      decoded[c] = vector;
      return vector;
    };
    Object.defineProperty(columns, c, { get, enumerable: true });
  }
  return { length, columns, decode };
}
