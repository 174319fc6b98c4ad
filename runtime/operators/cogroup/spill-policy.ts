/** What a hash join does with a build side that does not fit. */
import type { HashJoinOperator } from "../../../physical/operator.ts";
import { MAX_SPLITS } from "../../storage/hash-spill.ts";

/** A partition with this share of its parent's rows holds a hot key, and would not shrink if partitioned again. */
const HOT_SHARE = 0.9;

const testsLastKey = ({ joinType }: HashJoinOperator): boolean =>
  joinType.kind === "mark" && joinType.test === "lastKey";

/** An IN has to see every row that agrees with it in the other keys, since a NULL among them leaves it undecided. */
export function partitionKeyCount(join: HashJoinOperator): number {
  const keyCount = join.matchesNull.length;
  return testsLastKey(join) && keyCount > 1 ? keyCount - 1 : keyCount;
}

/** An IN on one key is partitioned by that key all the same, so each partition must be told of the others' NULLs. */
export const needsWitnesses = (join: HashJoinOperator): boolean => testsLastKey(join) && join.matchesNull.length === 1;

/** Otherwise it falls back on a block nested loop. */
export const shouldPartition = (join: HashJoinOperator, depth: number): boolean =>
  partitionKeyCount(join) > 0 && depth < MAX_SPLITS;

export const depthOfPartition = (rows: number, parentRows: number, parentDepth: number): number =>
  rows > HOT_SHARE * parentRows ? MAX_SPLITS : parentDepth + 1;
