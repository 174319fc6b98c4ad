/**
 * How many rows a stage reads at a time. Each batch costs calls through every step, which V8 runs slowly at first and
 * then spends long on compiling. Long batches spare that, where they still take little time and memory.
 */

import type { Call, Expr } from "../../core/expr.ts";
import type { YieldPoint } from "../../core/steps.ts";
import { isHeldAsText, isNested, type SqlType } from "../../core/types.ts";
import { operatorsOf, type Pipeline, type PipelineOperator } from "../../physical/pipeline.ts";
import { type OperatorProperties, propertiesOf, subexpressions } from "../../physical/properties.ts";
import { scaled } from "../../platform/stress.ts";
import { argumentsSize, computedSize, resultSize, sumOf } from "../expressions/result-size.ts";
import { SCALAR_FUNCTIONS } from "../functions/scalar/registry.ts";
import type { JobMemory } from "../memory/reservation.ts";
import { type BytesEstimator, inBoundedBatches, totalVariableBytes } from "../vector/batch-bytes.ts";
import { sliceBatch } from "../vector/gather.ts";
import { type BorrowedBatches, peek } from "../vector/ownership.ts";
import { isRepetitive } from "../vector/repetition.ts";
import { stringsOf } from "../vector/text.ts";
import { BATCH_ROWS, type Batch } from "../vector/vector.ts";

const LONG_BATCH_ROWS = 4 * BATCH_ROWS;
/** A regular expression can take microseconds for a row. */
const SHORT_BATCH_ROWS = BATCH_ROWS / 4;
const MAX_LONG_COLUMNS = 24;
const MAX_COMPUTATIONS = 32;
const LEAST_BYTES_PER_THREAD = scaled(2 ** 28);

const isPlain = ({ type }: { type: SqlType }): boolean =>
  !isHeldAsText(type) && type.kind !== "INTERVAL" && !isNested(type);

const isComputation = (expr: Expr): expr is Call => ["call", "cast", "tryCast"].includes(expr.kind);

const isQuick = (expr: Call): boolean =>
  [expr, ...expr.args].every(isPlain) || (isPlain(expr) && SCALAR_FUNCTIONS.get(expr.name)?.cheap === true);

const mayBeLarge = ({ fanOut, width = 0 }: OperatorProperties): boolean =>
  fanOut === "unbounded" || width > MAX_LONG_COLUMNS;

const isSlow = ({ name }: Call): boolean => SCALAR_FUNCTIONS.get(name)?.slow === true;

export function batchRowsFor(pipeline: Pipeline, memory: JobMemory | undefined): number {
  const operators = operatorsOf(pipeline).map(propertiesOf);
  const computations = subexpressions(operators.flatMap(({ exprs }) => exprs)).filter(isComputation);
  if (computations.some(isSlow)) return SHORT_BATCH_ROWS;
  const hasRoom = !memory || memory.account.limit >= LEAST_BYTES_PER_THREAD * memory.account.threads;
  const isCheap = computations.length <= MAX_COMPUTATIONS && computations.every(isQuick);
  const callsUser = [...computations, ...operators.flatMap(({ calls }) => calls)].some(({ user }) => user);
  return hasRoom && isCheap && !callsUser && !operators.some(mayBeLarge) ? LONG_BATCH_ROWS : BATCH_ROWS;
}

/** How many values one step may compute from one batch: a few milliseconds' worth. */
const MAX_BATCH_VALUES = scaled(2 ** 22);
const LEAST_ROWS = scaled(256);

/** Repetitive text stays coded in a step that holds rows, as does that of a table's dictionary. */
const ofHeldRows: BytesEstimator = ({ columns }, textBytes) =>
  totalVariableBytes(columns, (text) => {
    const { isResident, distinct, length } = stringsOf(text);
    return (isResident && distinct) || isRepetitive(length, text.length) ? 0 : textBytes(text);
  });

/** What a step makes or copies of a batch. Undefined if that cannot be much. */
function sizeEstimateFor(operator: PipelineOperator): BytesEstimator | undefined {
  switch (operator.kind) {
    case "filter":
      return resultSize(operator.condition);
    case "project":
      return computedSize(operator.exprs);
    case "unnest":
      return computedSize(operator.lists);
    case "keyBy": {
      const holdsVariable = operator.exprs.some((expr) => expr.kind === "column" && resultSize(expr));
      return sumOf([computedSize(operator.exprs), holdsVariable ? ofHeldRows : undefined]);
    }
    case "combine":
      // It reads no text of the rows that it only holds, and cuts the others itself.
      if (operator.hasHashes) return undefined;
      return sumOf([ofHeldRows, operator.phase === "final" ? undefined : argumentsSize(operator.aggregates)]);
    case "sort":
      return ofHeldRows;
    case "values":
    case "window":
    case "recursiveUnion":
    case "workingTable":
    case "topNPerGroup":
    case "limit":
    case "finish":
    case "hashJoin":
    case "items":
    case "fusedItems":
    case "concat":
      return undefined;
  }
}

const rowLimits = new WeakMap<object, number>();

/**
 * A step can neither pause nor spill within a batch. So it gets shorter ones if it has hundreds of expressions, or if
 * its values are long.
 */
export function inputFor(operator: PipelineOperator, input: BorrowedBatches, yieldPoint: YieldPoint): BorrowedBatches {
  let rows = rowLimits.get(operator);
  if (rows === undefined) {
    const { exprs, calls } = propertiesOf(operator);
    const work = calls.length + subexpressions(exprs).filter((expr) => "args" in expr).length;
    rows = Math.max(LEAST_ROWS, 2 ** Math.floor(Math.log2(MAX_BATCH_VALUES / work)));
    rowLimits.set(operator, rows);
  }
  const estimate = sizeEstimateFor(operator);
  if (rows >= BATCH_ROWS && !estimate) return input;
  return shortened(input, rows < BATCH_ROWS ? rows : Infinity, estimate ?? (() => 0), yieldPoint);
}

async function* shortened(
  input: BorrowedBatches,
  rows: number,
  estimate: BytesEstimator,
  yieldPoint: YieldPoint,
): BorrowedBatches {
  for await (const whole of input) {
    for (const batch of inBoundedBatches(peek(whole), rows, estimate)) {
      if (batch !== whole) await yieldPoint();
      yield batch;
    }
  }
}

/**
 * V8 compiles a long loop while it runs, without the code after it, and may then fall out of that compiled code at the
 * end of every batch for seconds. A short batch first, which no unrolled loop divides, shows it each kernel to its end.
 */
const WARM_UP_ROWS = scaled(256) - 1;
/** A second short batch ends here, so that the bitmaps of all later ones start at a byte, and are views. */
const WARM_UP_END = 8 * Math.ceil(WARM_UP_ROWS / 8 + 1);

/** Cuts the rows of one input into batches. */
export class BatchCutter {
  readonly rows: number;
  private needsWarmUp: boolean;

  /** A stream's batches are the caller's, and keep their usual length. */
  constructor(inputRows: number, stageRows: () => number, isStreamed: boolean) {
    this.rows = inputRows > BATCH_ROWS ? Math.min(stageRows(), isStreamed ? BATCH_ROWS : Infinity) : BATCH_ROWS;
    this.needsWarmUp = !isStreamed && inputRows > 4 * LONG_BATCH_ROWS;
  }

  /** Where the batches of so many rows and columns start and end. */
  *ranges(length: number, width: number, skipsWarmUp = false): Iterable<[start: number, end: number]> {
    const first = this.needsWarmUp && !skipsWarmUp && length > WARM_UP_END ? WARM_UP_END : 0;
    this.needsWarmUp = false;
    if (first > 0) yield [0, WARM_UP_ROWS];
    if (first > 0) yield [WARM_UP_ROWS, first];
    const rows = width > MAX_LONG_COLUMNS ? Math.min(this.rows, BATCH_ROWS) : this.rows;
    for (let start = first; start < length; start += rows) yield [start, Math.min(length, start + rows)];
  }

  *cut(batch: Batch): Iterable<Batch> {
    for (const [start, end] of this.ranges(batch.length, batch.columns.length))
      yield end - start === batch.length ? batch : sliceBatch(batch, start, end);
  }
}
