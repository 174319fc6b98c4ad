/** Shares a thread among the jobs that compute on it, and with its event loop. */
import { nextTurn } from "../../platform/host.ts";
import { IS_WORKERD } from "../../platform/workerd.ts";

/** How long all jobs together compute before timers and I/O run. */
const SLICE_MS = 10;

/** Undefined if nothing has computed since the event loop last turned. */
let sliceStart: number | undefined;
/** Jobs that wait for their first slice take turns with all others, so that a short one need not queue behind them. */
const newJobs: (() => void)[] = [];
const runningJobs: (() => void)[] = [];
let favoursNewJobs = false;

function beginSlice(): void {
  sliceStart = performance.now();
  nextTurn(endSlice);
}

function endSlice(): void {
  sliceStart = undefined;
  favoursNewJobs = !favoursNewJobs;
  const resume = (favoursNewJobs ? newJobs.shift() : undefined) ?? runningJobs.shift() ?? newJobs.shift();
  if (!resume) return;
  beginSlice();
  resume();
}

/** About as many batches as fill a slice. */
const CALLS_PER_SLICE = 32;
let calls = 0;

/**
 * Where the clock stands still, a slice is counted and not timed. Each job waits on a timer of its own, as no request
 * may rely on another's. That timer takes a millisecond, so that the clock moves on towards a timeout.
 */
function yieldByCount(signal: AbortSignal | undefined): Promise<void> | undefined {
  signal?.throwIfAborted();
  if (++calls % CALLS_PER_SLICE !== 0) return undefined;
  return new Promise((resume) => setTimeout(resume, 1)).then(() => signal?.throwIfAborted());
}

/** One job's yield point. It throws once the signal is raised, and gives a promise when the job must yield. */
export function yieldPointFor(signal?: AbortSignal, sliceMs = SLICE_MS): () => Promise<void> | undefined {
  if (IS_WORKERD) return () => yieldByCount(signal);
  let queue = newJobs;
  return () => {
    signal?.throwIfAborted();
    if (sliceStart === undefined) beginSlice();
    if (performance.now() < (sliceStart as number) + sliceMs) return undefined;
    const turn = new Promise<void>((resume) => queue.push(resume));
    queue = runningJobs;
    return turn.then(() => signal?.throwIfAborted());
  };
}
