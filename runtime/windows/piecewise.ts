/** Window calls over a partition that is too large to hold, computed on one stretch of its rows after another. */
import { columnsIn, type Expr } from "../../core/expr.ts";
import type { FrameBound, WindowCall } from "../../core/window.ts";
import { compileAggregate, foldOf } from "../combiners/aggregates.ts";
import { Accumulators } from "../combiners/fold.ts";
import { compileInput } from "../combiners/input.ts";
import { evaluateConstant } from "../expressions/compile.ts";
import { fromSafeIntegers } from "../vector/exact.ts";
import { gather, slice, sliceBatch } from "../vector/gather.ts";
import { compact } from "../vector/memory.ts";
import { ownerRows, rowRange } from "../vector/selection.ts";
import { type Batch, floatVector, type Vector } from "../vector/vector.ts";
import { coversPartition, statesOf } from "./aggregate.ts";
import { amongKept, framesOf } from "./frames.ts";
import { WINDOW_FUNCTIONS } from "./functions.ts";
import { edgesOf, Layout } from "./layout.ts";
import { ntile } from "./ranking.ts";
import { asAggregate, computeWindows, type WindowSpec } from "./window.ts";

/** The rows of `batch` from `start` up to `end`. The others are their neighbours. */
export interface Stretch {
  readonly batch: Batch;
  readonly start: number;
  readonly end: number;
  /** How many rows of the partition come before `start`, and how many it has. */
  readonly rowsBefore: number;
  readonly rowsInAll: number;
}

/** One call over one partition. It is given the stretches in order. */
export interface PiecewiseCall {
  /** How many neighbours it needs on either side. */
  readonly reach?: number;
  /** Set where a stretch must not end among peers. */
  readonly needsPeers?: boolean;
  /** If there, it is shown all of the partition's rows first. */
  readonly survey?: (batch: Batch) => void;
  compute(stretch: Stretch): Vector;
}

/** Undefined for a call that needs its whole partition at once. */
export function piecewise(call: WindowCall, spec: WindowSpec): PiecewiseCall | undefined {
  const reach = reachOf(call);
  if (reach !== undefined) {
    const alone = { ...spec, calls: [call] };
    return { reach, compute: ({ batch, start, end }) => slice(computeWindows(batch, alone)[0], start, end) };
  }
  const layoutOf = ({ batch, start, end }: Stretch) =>
    new Layout(sliceBatch(batch, start, end), spec.partitionKeyCount, spec.orders);
  if (call.name === "first_value" || call.name === "last_value") return folding(asAggregate(call), spec, layoutOf);
  if (!WINDOW_FUNCTIONS.some(({ names }) => names[0] === call.name)) return folding(call, spec, layoutOf);
  return call.orderBy.length === 0 ? numbering(call, layoutOf) : undefined;
}

function distanceOf(expr: Expr): number | undefined {
  if (expr.kind !== "literal" && (expr.kind !== "cast" || columnsIn([expr]).length > 0)) return undefined;
  return Math.abs(Number(evaluateConstant(expr)));
}

/** How far from its row a call looks, if there is a limit to that. */
function reachOf({ name, args, frame, ignoreNulls, orderBy }: WindowCall): number | undefined {
  if (name === "lag" || name === "lead") {
    if (ignoreNulls || orderBy.length > 0) return undefined;
    return args.length > 1 ? distanceOf(args[1]) : 1;
  }
  const usesFrame = name.endsWith("_value") || !WINDOW_FUNCTIONS.some(({ names }) => names[0] === name);
  if (!usesFrame || frame.unit !== "rows") return undefined;
  const reach = (bound: FrameBound) => {
    if ("value" in bound) return distanceOf(bound.value);
    return bound.kind === "currentRow" ? 0 : undefined;
  };
  const [before, after] = [reach(frame.start), reach(frame.end)];
  return before === undefined || after === undefined ? undefined : Math.max(before, after);
}

type LayoutOf = (stretch: Stretch) => Layout;

function numbering(call: WindowCall, layoutOf: LayoutOf): PiecewiseCall | undefined {
  const shifted = (numbers: Int32Array, by: number) => new Float64Array(numbers).map((number) => number + by);
  const counts = (numbers: Int32Array, before: number) => fromSafeIntegers(shifted(numbers, before + 1), null);
  const shares = (stretch: Stretch, side: "start" | "end", rows: number) => {
    const edges = shifted(edgesOf(layoutOf(stretch).peers, side), stretch.rowsBefore);
    return floatVector(
      edges.map((edge) => edge / Math.max(1, rows)),
      null,
    );
  };
  const byPeers = (compute: PiecewiseCall["compute"]): PiecewiseCall => ({ needsPeers: true, compute });
  let groupsBefore = 0;
  switch (call.name) {
    case "row_number":
      return { compute: ({ start, end, rowsBefore }) => counts(rowRange(0, end - start), rowsBefore) };
    case "ntile":
      return { compute: (stretch) => ntile(layoutOf(stretch), call, stretch) };
    case "rank":
      return byPeers((stretch) => counts(edgesOf(layoutOf(stretch).peers, "start"), stretch.rowsBefore));
    case "percent_rank":
      return byPeers((stretch) => shares(stretch, "start", stretch.rowsInAll - 1));
    case "cume_dist":
      return byPeers((stretch) => shares(stretch, "end", stretch.rowsInAll));
    case "dense_rank":
      return byPeers((stretch) => {
        const { starts, count } = layoutOf(stretch).peers;
        groupsBefore += count;
        return counts(ownerRows(starts), groupsBefore - count);
      });
    default:
      return undefined;
  }
}

const repeated = (value: Vector, rows: number): Vector => gather(value, new Int32Array(rows));

/** An aggregate with a state of fixed size, over the whole partition or from its start. */
function folding(call: WindowCall, spec: WindowSpec, layoutOf: LayoutOf): PiecewiseCall | undefined {
  const aggregate = compileAggregate(call);
  if (aggregate.keepsValues) return undefined;
  if (!coversPartition(spec, call)) {
    const { start, end, exclude } = call.frame;
    const isRunning = start.kind === "unbounded" && end.kind === "currentRow" && exclude === "none";
    return isRunning ? running(call, layoutOf) : undefined;
  }
  const combiner = aggregate.combiner();
  combiner.createCombiner(1);
  let value: Vector | undefined;
  return {
    survey: (batch) => combiner.mergeValue(new Int32Array(batch.length), batch),
    compute({ start, end }) {
      value ??= aggregate.finish(combiner.state(0, 1));
      return repeated(value, end - start);
    },
  };
}

/** The state of a stretch's last row covers all rows so far, and is merged into each of the next stretch's. */
function running(call: WindowCall, layoutOf: LayoutOf): PiecewiseCall {
  const fold = foldOf(call);
  const inputOf = compileInput(fold.input, call.filter);
  let carried = new Accumulators(fold, 1).state();
  function compute(stretch: Stretch): Vector {
    const layout = layoutOf(stretch);
    const { length } = layout.batch;
    const { groups: kept, values } = inputOf(rowRange(0, length), layout.batch);
    const own = statesOf(fold, values, amongKept(framesOf(layout, call.frame), kept));
    const earlier = carried.map((column) => repeated(column, length));
    const rows = rowRange(0, length);
    const states = new Accumulators(fold, length).merge(rows, earlier).merge(rows, own).state();
    carried = states.map((column) => compact(gather(column, Int32Array.of(length - 1))));
    return fold.finish(states);
  }
  return { needsPeers: call.frame.unit !== "rows", compute };
}
