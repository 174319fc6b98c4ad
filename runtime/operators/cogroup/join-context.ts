import type { HashJoinOperator } from "../../../physical/operator.ts";
import type { TaskMemory } from "../../memory/reservation.ts";
import type { Ownership } from "../../vector/arena.ts";
import type { BorrowedBatches } from "../../vector/ownership.ts";
import type { ColumnJoinFilter } from "../join-filter.ts";
import type { BuildPhase } from "./build.ts";

/** Each is called once, when its phase begins. */
export interface JoinInputs {
  build(): BuildPhase;
  /** It may leave out the rows that the filters reject. */
  probe(joinFilters: readonly ColumnJoinFilter[], ownership: Ownership): BorrowedBatches;
}

export interface JoinContext {
  readonly operator: HashJoinOperator;
  readonly memory: TaskMemory;
  readonly ownership: Ownership;
  /** Counts the time of some work as the cogroup's. */
  timeBuild<T>(work: () => Promise<T>): Promise<T>;
}
