/**
 * Conditions on one column that cannot fail, and so may run in any order. They read the column as it is stored.
 *
 *   bounds   A test that the batch's bounds settle reads nothing.
 *   mask     While many rows are left, SIMD tests the whole column, and clears bits of one mask.
 *   list     Once few are left, their values are gathered and tested.
 */

import { type SimdKernels, simdKernels } from "../../platform/simd.ts";
import { scaled } from "../../platform/stress.ts";
import { int32s } from "../vector/arena.ts";
import { bitmapBytes } from "../vector/bitmap.ts";
import { gatherInt32 } from "../vector/gather.ts";
import type { StoredBatch, StoredColumn } from "../vector/packed.ts";
import { NO_ROWS, type Rows, type Selector, validAmong } from "./select.ts";
import { integersAt, keepInSet, type Overlap, overlapOf, rowsInSet, simdWidth, type ValueSet } from "./value-sets.ts";

export interface ColumnTest {
  readonly position: number;
  /** What passes. Undefined where the column's layout has no such set. */
  setFor(column: StoredColumn): ValueSet | undefined;
  /** For a column without a set. If there is none either, every row passes. */
  readonly otherwise?: Selector;
  /** Set where rows that fail may as well be let through. */
  readonly isOptional?: boolean;
}

/** A shorter batch does not repay the calls. */
const LEAST_SIMD_ROWS = scaled(512);
/** SIMD tests this many bytes in the time that it takes to gather and test one row. */
const BYTES_PER_GATHERED_ROW = 24;
/** Costs, in bytes of a column. */
const [LOOK_UP_COST, OTHER_COST] = [4, 32];
/** An optional test is left out while more than this share of the rows pass it. */
const USELESS_SHARE = 0.75;
/** Its share sinks by this factor with each batch, until it is tried again. */
const RETRY_DECAY = 0.98;

/** A test, and about what share of the rows have passed it lately. */
interface MeasuredTest {
  readonly test: ColumnTest;
  share: number;
}

/** A test as it applies to one batch. */
interface Step {
  readonly measured: MeasuredTest;
  readonly column: StoredColumn;
  readonly set: ValueSet | undefined;
  /** Undefined where only NULL fails. */
  readonly overlap: Overlap | undefined;
  /** Set where SIMD can do it. */
  readonly width: number | undefined;
  /** The cost of each row that it drops. */
  readonly rank: number;
}

/** The tests that have to read rows, the best first. Undefined if no row can pass. */
function stepsFor(
  tests: readonly MeasuredTest[],
  batch: StoredBatch,
  simd: SimdKernels | undefined,
): Step[] | undefined {
  const steps: Step[] = [];
  for (const measured of tests) {
    const { test, share } = measured;
    const column = batch.columns[test.position];
    const set = test.setFor(column);
    const settled = set && overlapOf(set, column, batch.ranges?.[test.position]);
    if (settled === false) return undefined;
    if (settled === true ? column.valid === null : !set && !test.otherwise) continue;
    if (test.isOptional && share > USELESS_SHARE) {
      measured.share *= RETRY_DECAY;
      continue;
    }
    const overlap = settled === true ? undefined : settled;
    const width = simd && set && (overlap ? simdWidth(simd, column, set, overlap) : 1 / 8);
    const rank = ((width ?? OTHER_COST) + (set?.bits ? LOOK_UP_COST : 0)) / (1.01 - share);
    let at = steps.length;
    for (; at > 0 && steps[at - 1].rank > rank; at--) steps[at] = steps[at - 1];
    steps[at] = { measured, column, set, overlap, width, rank };
  }
  return steps;
}

function note(measured: MeasuredTest, seen: number, passed: number): void {
  measured.share = (measured.share + passed / seen) / 2;
}

function testList({ measured, column, set, overlap }: Step, batch: StoredBatch, rows: Rows): Rows {
  if (!set) return (measured.test.otherwise as Selector)(batch, rows);
  if (!overlap) return validAmong(column, rows);
  const vector = integersAt(column, rows);
  const hits = validAmong(vector, rowsInSet(vector, set, overlap)) as Int32Array;
  return rows ? gatherInt32(rows, hits) : hits;
}

/** The rows that pass all the tests. */
export function passingAll(tests: readonly ColumnTest[]): Selector {
  const measured = tests.map((test): MeasuredTest => ({ test, share: 1 / 2 }));
  return (batch, given) => {
    const { length } = batch;
    const kernels = given === null && length >= LEAST_SIMD_ROWS ? simdKernels() : undefined;
    const simd = kernels && length <= kernels.maxRows ? kernels : undefined;
    const steps = stepsFor(measured, batch, simd);
    if (!steps) return NO_ROWS;
    let rows = given;
    let count = (given ?? batch).length;
    let done = 0;
    for (; simd && done < steps.length; done++) {
      const { measured, column, set, overlap, width } = steps[done];
      if (!set || width === undefined || count * BYTES_PER_GATHERED_ROW < length * width) break;
      if (done === 0) simd.selectAll(length);
      if (column.valid) simd.keepBits(bitmapBytes(column.valid), false);
      if (overlap) keepInSet(simd, column, set, overlap);
      const passed = simd.countSelected();
      note(measured, count, passed);
      count = passed;
    }
    if (count === 0) return NO_ROWS;
    if (simd && count < length) rows = simd.listSelected(int32s(count));
    for (; done < steps.length && count > 0; done++) {
      rows = testList(steps[done], batch, rows);
      const passed = (rows ?? batch).length;
      note(steps[done].measured, count, passed);
      count = passed;
    }
    return rows;
  };
}
