import type { Split } from "../core/source.ts";
import type { Batch } from "./vector/vector.ts";

/** Reads a split into batches of any length. The runtime is handed one, and so knows no file format. */
export type SplitReader = (split: Split) => AsyncIterable<Batch> | Iterable<Batch>;
