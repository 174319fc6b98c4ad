import { PairqlError } from "../../core/errors.ts";
import type { PartitionerSpec } from "../../physical/rdd.ts";
import { notPromise } from "../functions/user/promises.ts";
import { resolve } from "../functions/user/references.ts";
import { describeValue, hashPartition, keyText, shorten } from "../hash/objects/keys.ts";
import { rangePartition } from "../sort/object-order.ts";
import type { Items } from "../vector/chunk.ts";

/** The function from a key to its partition. It never gives a number out of range. */
export function partitionFunction(partitioner: PartitionerSpec): (key: unknown) => number {
  const { numPartitions } = partitioner;
  switch (partitioner.kind) {
    case "hash":
      return (key) => hashPartition(key, numPartitions);
    case "range": {
      const bounds = partitioner.bounds?.value as Items;
      return (key) => rangePartition(key, bounds, numPartitions, partitioner.orders[0].descending);
    }
    case "custom": {
      const getPartition = resolve(partitioner.getPartition);
      return (key) => checked(notPromise(getPartition(key)), key, numPartitions);
    }
  }
}

function checked(partition: unknown, key: unknown, numPartitions: number): number {
  if (typeof partition === "number" && Number.isInteger(partition) && partition >= 0 && partition < numPartitions)
    return partition;
  throw new PairqlError(
    "EXECUTION",
    `The partitioner gave ${describeValue(partition)} for the key ${shorten(keyText(key))}, ` +
      `but must give a whole number from 0 to ${numPartitions - 1}`,
  );
}
