import type { Source } from "./rdd.ts";

/** The integers that a column of a scan must lie between, for its row to matter. */
export interface KeyRange {
  readonly position: number;
  readonly min: number;
  readonly max: number;
}

/** A scan of a table or of files, whose statistics may rule out some of its splits once a join's keys are known. */
export interface SkippingSource extends Source {
  /** As many partitions, which share what is left. */
  within(ranges: readonly KeyRange[]): Source["partitions"];
}

export const canSkip = (source: Source): source is SkippingSource => "within" in source;
