/** Functions of whole partitions. Each is given the partition's number, and its items in each parent. */
import { PairqlError } from "../../../../core/errors.ts";
import { classOf } from "../../../hash/objects/keys.ts";
import { arrayOf } from "../../../memory/array-builder.ts";

type Items = IterableIterator<unknown>;

export function* zipItems(_partition: number, left: Items, right: Items): Iterable<unknown> {
  for (;;) {
    const [a, b] = [left.next(), right.next()];
    if (a.done && b.done) return;
    if (a.done || b.done)
      throw new PairqlError("EXECUTION", "Both RDDs must have the same number of items in each partition");
    yield [a.value, b.value];
  }
}

/** `counts` has the number of items in each partition of the RDD. */
export function* withIndexes(partition: number, items: Items, counts: Iterable<number>): Iterable<unknown> {
  let index = [...counts].slice(0, partition).reduce((sum, count) => sum + count, 0);
  for (const item of items) yield [item, index++];
}

export function* product(_partition: number, left: Items, right: Items): Iterable<unknown> {
  const inner = arrayOf(right, "A partition", "Use more partitions");
  for (const a of left) for (const b of inner) yield [a, b];
}

/** A generator would do nothing unless it was run. */
export async function visit(fn: (items: Items) => unknown, _partition: number, items: Items): Promise<[]> {
  const result = await fn(items);
  if (classOf(result).endsWith("Generator")) for await (const _ of result as AsyncIterable<unknown>);
  return [];
}

export function lostCheckpoint(): never {
  throw new PairqlError("EXECUTION", "The partitions were freed or lost, and have no lineage to be computed from");
}
