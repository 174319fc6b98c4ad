/** Long work that pauses now and then, so that whoever can wait may let other work run, or cancel it. */
export type Steps<Result> = Generator<void, Result>;

/** Called between batches. It throws to cancel the task, or gives a promise to let other work run. */
export type Checkpoint = () => Promise<void> | undefined;

/** What one step takes on: a few milliseconds' worth, even where each row waits for memory. */
export const STEP_ROWS = 2 ** 16;

/** Does a pass over a range, a part of it at each step. */
export function* inSteps(start: number, end: number, pass: (from: number, to: number) => void): Steps<void> {
  for (let from = start; from < end; from += STEP_ROWS) {
    pass(from, Math.min(end, from + STEP_ROWS));
    if (end - start > STEP_ROWS) yield;
  }
}

export function* mapInSteps<Item, Result>(
  items: readonly Item[],
  change: (item: Item) => Steps<Result>,
): Steps<Result[]> {
  const results: Result[] = [];
  for (const item of items) {
    results.push(yield* change(item));
    yield;
  }
  return results;
}

export function atOnce<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export async function paced<Result>(steps: Steps<Result>, checkpoint: Checkpoint): Promise<Result> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await checkpoint();
  }
}
