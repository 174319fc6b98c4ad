import { PairqlError } from "../../core/errors.ts";

/** Work is run again this often for workers that die, and then it fails. */
const MAX_RETRIES = 3;

/** Work failed because a worker thread ended. That says nothing about the work, which may be tried again. */
export class WorkerLost extends PairqlError {
  constructor(reason: string, cause?: unknown) {
    super("EXECUTION", reason, cause === undefined ? {} : { cause });
  }
}

/** Tries again if a worker dies. Any other error is the query's own, and would only come again. */
export async function retrying<T>(attempt: () => Promise<T>, signal: AbortSignal, onRetry: () => void): Promise<T> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof WorkerLost)) throw error;
      signal.throwIfAborted();
      if (retries === MAX_RETRIES) throw givenUp(error);
      onRetry();
    }
  }
}

function givenUp({ reason, cause }: WorkerLost): PairqlError {
  const isOutOfMemory = (cause as { code?: unknown } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
  return new PairqlError(isOutOfMemory ? "LIMIT" : "EXECUTION", `${reason} (tried ${MAX_RETRIES + 1} times)`, {
    cause,
  });
}
