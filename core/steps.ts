import { scaled } from "../platform/stress.ts";

/** Long work that pauses now and then, so that whoever can wait may let other work run, or cancel it. */
export type Steps<Result> = Generator<void, Result>;

/** Called between batches. It throws to cancel the task, or gives a promise to let other work run. */
export type YieldPoint = () => Promise<void> | undefined;

/** What one step takes on: a few milliseconds' worth, even where each row waits for memory. */
export const STEP_ROWS = scaled(2 ** 16);

/** Does a pass over a range, a part of it at each step. */
export function* inSteps(start: number, end: number, pass: (from: number, to: number) => void): Steps<void> {
  for (let from = start; from < end; from += STEP_ROWS) {
    pass(from, Math.min(end, from + STEP_ROWS));
    if (end - start > STEP_ROWS) yield;
  }
}

const STEP_MS = 2;
let stepEnd = 0;

/** For work whose parts may be tiny and deeply nested, so that a pause after each would cost more than the work. */
export function isPauseDue(): boolean {
  const now = performance.now();
  if (now < stepEnd) return false;
  stepEnd = now + STEP_MS;
  return true;
}

export function* mapInSteps<Item, Result>(
  items: readonly Item[],
  change: (item: Item) => Steps<Result>,
): Steps<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    results.push(yield* change(item));
    if (isPauseDue()) yield;
  }
  return results;
}

/** Like `mapInSteps`, where no one item takes long. */
export function* mapWithPauses<Item, Result>(
  items: readonly Item[],
  change: (item: Item, index: number) => Result,
): Steps<Result[]> {
  const results: Result[] = [];
  for (let i = 0; i < items.length; i++) {
    results.push(change(items[i], i));
    if (isPauseDue()) yield;
  }
  return results;
}

export function runToEnd<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export async function runYielding<Result>(steps: Steps<Result>, yieldPoint: YieldPoint): Promise<Result> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    const turn = yieldPoint();
    if (turn) await turn;
  }
}
