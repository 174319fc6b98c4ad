/** The helpers that are loaded with the operators on items. A stage names them with `deferred`. */
export { addToBucket, addToRange, addToStats, addToSum } from "./numbers.ts";
export { lostCheckpoint, product, visit, withIndexes, zipItems } from "./partitions.ts";
export { rank } from "./ranking.ts";
export { sampler, splitter, withRandomKey } from "./sampling.ts";
