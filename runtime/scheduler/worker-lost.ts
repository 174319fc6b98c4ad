import { PairqlError } from "../../core/errors.ts";

/** Work failed because a worker thread ended. It says nothing about the work, which may be tried again. */
export class WorkerLost extends PairqlError {
  constructor(reason: string, cause?: unknown) {
    super("EXECUTION", reason, cause === undefined ? {} : { cause });
  }

  /** The error to give up with. */
  after(attempts: number): PairqlError {
    const { cause } = this;
    const isOutOfMemory = (cause as { code?: unknown } | undefined)?.code === "ERR_WORKER_OUT_OF_MEMORY";
    return new PairqlError(isOutOfMemory ? "LIMIT" : "EXECUTION", `${this.reason} (tried ${attempts} times)`, {
      cause,
    });
  }
}
