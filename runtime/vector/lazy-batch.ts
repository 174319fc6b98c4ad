import type { Batch, Vector } from "./vector.ts";

/** A batch whose columns are decoded when they are first looked at, which must be before the next batch is asked for. */
export function lazyBatch(length: number, decoders: readonly (() => Vector)[]): Batch {
  const columns: Vector[] = [];
  for (const [c, decode] of decoders.entries()) {
    let vector: Vector | undefined;
    const get = (): Vector => {
      vector ??= decode();
      return vector;
    };
    Object.defineProperty(columns, c, { get, enumerable: true });
  }
  return { length, columns };
}
