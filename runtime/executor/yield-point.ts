/** Shares a thread among the jobs that compute on it, and with its event loop. */
import { nextTurn } from "../../platform/host.ts";

/** How long all jobs together compute before timers and I/O run. */
const SLICE_MS = 10;

/** Undefined if nothing has computed since the event loop last turned. */
let sliceEnd: number | undefined;
/** Jobs that wait for their first slice take turns with all others, so that a short one need not queue behind them. */
const newJobs: (() => void)[] = [];
const runningJobs: (() => void)[] = [];
let favoursNewJobs = false;

function beginSlice(): void {
  sliceEnd = performance.now() + SLICE_MS;
  nextTurn(endSlice);
}

function endSlice(): void {
  sliceEnd = undefined;
  favoursNewJobs = !favoursNewJobs;
  const resume = (favoursNewJobs ? newJobs.shift() : undefined) ?? runningJobs.shift() ?? newJobs.shift();
  if (!resume) return;
  beginSlice();
  resume();
}

/** One job's yield point. It throws once the signal is raised, and gives a promise when the job must yield. */
export function yieldPointFor(signal?: AbortSignal): () => Promise<void> | undefined {
  let queue = newJobs;
  return () => {
    signal?.throwIfAborted();
    if (sliceEnd === undefined) beginSlice();
    if (performance.now() < (sliceEnd as number)) return undefined;
    const turn = new Promise<void>((resume) => queue.push(resume));
    queue = runningJobs;
    return turn.then(() => signal?.throwIfAborted());
  };
}
