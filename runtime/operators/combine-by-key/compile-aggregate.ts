import { unsupported } from "../../../core/errors.ts";
import type { AggregateCall } from "../../../core/expr.ts";
import { isFloat } from "../../../core/types.ts";
import { compileInput } from "../../expressions/aggregate-input.ts";
import { compileExpr, evaluateConstant } from "../../expressions/compile.ts";
import type { Evaluator } from "../../expressions/conditional.ts";
import type { Combiner } from "../../functions/aggregate/combiner.ts";
import { distinctFold } from "../../functions/aggregate/distinct.ts";
import { Accumulators, type Fold } from "../../functions/aggregate/fold.ts";
import { inOrder } from "../../functions/aggregate/ordered.ts";
import { AGGREGATE_FUNCTIONS } from "../../functions/aggregate/registry.ts";
import { countsOfOne } from "../../functions/aggregate/totals/count.ts";
import { presence } from "../../functions/scalar/comparison/comparison-kernels.ts";
import { userFold } from "../../functions/user/aggregate.ts";
import { Arena } from "../../vector/arena.ts";
import type { BufferAllocator } from "../../vector/buffers.ts";
import { rowRange } from "../../vector/selection.ts";
import { type Batch, booleanVector, type Vector } from "../../vector/vector.ts";

export interface CompiledAggregate {
  /** With DISTINCT and ORDER BY taken care of. */
  readonly fold: Fold;
  /** How many vectors a combiner's state has. */
  readonly stateWidth: number;
  /** Whether its state may grow with the values, as a median's does. */
  readonly keepsValues: boolean;
  /** Its arguments are computed in `scratch`. */
  combiner(scratch?: Arena, allocator?: BufferAllocator): Combiner;
  /** The state of a combiner for each row. It may hold the batch's own columns. */
  combinerPerRow(batch: Batch): Vector[];
  /** The aggregate's value for each row of state. */
  finish(state: readonly Vector[]): Vector;
}

/** How a call is computed, DISTINCT and FILTER aside. */
export function foldOf(call: AggregateCall): Fold {
  if (call.user) return inOrder({ ...userFold(call, call.user), needsOwnRows: true }, call);
  const aggregate = AGGREGATE_FUNCTIONS.get(call.name);
  if (!aggregate) throw unsupported(`The aggregate ${call.name}`);
  return aggregate.fold(call, evaluateConstant);
}

export function compileAggregate(call: AggregateCall): CompiledAggregate {
  const base = foldOf(call);
  // ORDER BY is how a query pins down the rounding of a float sum.
  const plain = base.shape?.kind === "totals" && isFloat(base.input.type) ? inOrder(base, call) : base;
  const fold = call.distinct && !plain.ignoresRepeats ? distinctFold(plain) : plain;
  const inputOf = compileInput(fold.input, call.filter);
  const combiner = (scratch = new Arena(), allocator?: BufferAllocator): Combiner => {
    const accumulators = new Accumulators(fold, 0, allocator);
    return {
      createCombiner: (groupCount) => accumulators.reserve(groupCount),
      mergeValue(groups, input, sizes) {
        const kept = scratch.run(() => inputOf(groups, input));
        accumulators.add(kept, kept.groups === groups ? sizes : undefined);
      },
      mergeCombiners: (groups, state) => accumulators.merge(groups, state),
      state: (start, end) => accumulators.state(start, end),
      expect: (groupCount) => accumulators.expect(groupCount),
      compact: () => accumulators.compact(),
      arrange: () => accumulators.arrange(),
    };
  };
  const isExtreme = fold.shape?.kind === "winner";
  let read: Evaluator | undefined;
  const combinerPerRow = (batch: Batch): Vector[] => {
    if ((fold.shape?.kind === "totals" || isExtreme) && !call.filter) {
      read ??= fold.input.compile(compileExpr);
      const values = read(batch);
      if (fold.shape?.kind !== "totals") return [values];
      const counts = values.valid ? booleanVector(presence(values), null) : countsOfOne(batch.length);
      return fold.shape.columns.map((column) => (column === "sum" ? values : counts));
    }
    const each = combiner();
    each.createCombiner(batch.length);
    each.mergeValue(rowRange(0, batch.length), batch);
    return each.state(0, batch.length);
  };
  return {
    fold,
    stateWidth: fold.accumulators.length,
    keepsValues: fold.needsOwnRows === true,
    combiner,
    combinerPerRow,
    finish: fold.finish,
  };
}
