export const FUNCTIONS = new URL("./functions.mjs", import.meta.url);

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const add = (a, b) => a + b;
export const kinds = (rdd) => rdd.dependencies.map((dependency) => dependency.kind);

/** In an order that does not depend on partitions. */
export const sorted = (items) => items.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));

/** The same RDD, and the numbers of the partitions that have been computed. */
export function watched(rdd) {
  const computed = [];
  const watch = (index, items) => {
    computed.push(index);
    return items;
  };
  return [rdd.mapPartitionsWithIndex(watch, true), computed];
}
