/** Long work that pauses now and then, so that whoever can wait may let other work run, or cancel it. */
export type Steps<Result> = Generator<void, Result>;

/** Called between batches. It throws to cancel the task, or gives a promise to let other work run. */
export type Checkpoint = () => Promise<void> | undefined;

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
