/** Recursion on a stack of our own, since a loop in the user's code can make a lineage of any length. */

export interface Recursion<Result> extends Generator<Recursion<unknown>, Result, unknown> {}

/** `yield* recurse(call)` is `yield* call`, but takes none of JavaScript's stack. */
export function* recurse<Result>(call: Recursion<Result>): Recursion<Result> {
  return (yield call) as Result;
}

export function trampoline(first: Recursion<unknown>): void {
  let result: unknown;
  for (const calls = [first]; calls.length > 0; ) {
    const next = calls[calls.length - 1].next(result);
    result = next.value;
    if (next.done) calls.pop();
    else calls.push(next.value);
  }
}
