import type { FunctionDeclaration } from "../../../core/functions.ts";
import type { Steps } from "../../../core/steps.ts";
import { BIGINT, DOUBLE, type SqlType } from "../../../core/types.ts";
import type { WindowCall } from "../../../core/window.ts";
import type { Vector } from "../../vector/vector.ts";
import { firstValue, lastValue, neighbour, nthValue } from "./navigation.ts";
import type { WindowPartitions } from "./partitions.ts";
import { cumulativeShare, denseRank, ntile, percentRank, rank, rowNumber } from "./ranking.ts";

export interface WindowFunction extends FunctionDeclaration {
  compute(layout: WindowPartitions, call: WindowCall): Steps<Vector>;
}

/** Stands for the type of the first argument. */
const SAME = "same";
type Slot = SqlType | typeof SAME;

/** Arguments are cast to their parameters whatever their types, as in DuckDB. Only the `required` must be there. */
function taking(slots: readonly Slot[], returns: Slot, required = slots.length): FunctionDeclaration["signature"] {
  return (args) => {
    if (args.length < required || args.length > slots.length) return undefined;
    const typeOf = (slot: Slot) => (slot === SAME ? args[0].type : slot);
    return { parameters: slots.slice(0, args.length).map(typeOf), returns: typeOf(returns) };
  };
}

const ofNeighbour = taking([SAME, BIGINT, SAME], SAME, 1);

/** The functions that exist only with OVER. */
export const WINDOW_FUNCTIONS: readonly WindowFunction[] = [
  { names: ["row_number"], signature: taking([], BIGINT), compute: rowNumber },
  { names: ["rank"], signature: taking([], BIGINT), compute: rank },
  { names: ["dense_rank", "rank_dense"], signature: taking([], BIGINT), compute: denseRank },
  { names: ["percent_rank"], signature: taking([], DOUBLE), compute: percentRank },
  { names: ["cume_dist"], signature: taking([], DOUBLE), compute: cumulativeShare },
  { names: ["ntile"], signature: taking([BIGINT], BIGINT), compute: ntile },
  { names: ["lag"], signature: ofNeighbour, compute: (layout, call) => neighbour(layout, call, -1) },
  { names: ["lead"], signature: ofNeighbour, compute: (layout, call) => neighbour(layout, call, 1) },
  { names: ["first_value"], signature: taking([SAME], SAME), compute: firstValue },
  { names: ["last_value"], signature: taking([SAME], SAME), compute: lastValue },
  { names: ["nth_value"], signature: taking([SAME, BIGINT], SAME), compute: nthValue },
];
