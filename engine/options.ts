import { PairqlError } from "../core/errors.ts";
import { checkCount, refuseUnknown } from "../core/options.ts";
import { checkZoneName } from "../core/time-zone.ts";
import { type FileAccess, fileAccessFrom } from "../io/source/access.ts";
import { backgroundTimer, countCores } from "../platform/host.ts";
import type { MemorySettings } from "../runtime/memory/budget.ts";
import type { Progress } from "../runtime/scheduler/progress.ts";
import type { SparkOptions } from "../spark/settings.ts";
import { type MemoryOptions, memorySettings } from "./memory-settings.ts";

export type { Progress, SparkOptions };

/**
 * How a context computes, and what its SQL may reach.
 *
 * @example
 * createContext({ threads: 4, memoryLimit: "2GB", fileAccess: ["data"] });
 */
export interface ContextOptions extends MemoryOptions {
  /** How many cores compute. 1 means the calling thread alone. By default, all of the machine's. */
  readonly threads?: number;
  /** Forces every table and shuffle into this many partitions, however small the data. */
  readonly partitions?: number;
  /** Whether a DECIMAL comes out as the nearest `number` (the default), or as its exact text. */
  readonly decimals?: "number" | "string";
  /** An IANA name such as "Europe/Berlin". With one, instants are TIMESTAMPTZ. By default they are TIMESTAMP, in UTC. */
  readonly timeZone?: string;
  /** What SQL may read and write: any file (the default), none, or those in these folders. */
  readonly fileAccess?: boolean | readonly string[];
  /** Computes on an Apache Spark cluster. The application starts with the first query, and ends with the context. */
  readonly spark?: SparkOptions;
}

/**
 * How to stop or follow one statement or action.
 *
 * @example
 * await db.query(sql, [], { timeout: 5000, onProgress: ({ fraction }) => console.log(fraction) });
 */
export interface QueryOptions {
  /** Stops the query with CANCELLED. */
  readonly signal?: AbortSignal;
  /** Milliseconds after which the query stops with CANCELLED. */
  readonly timeout?: number;
  /** Called about ten times a second while a statement computes, and once at its end. If it throws, the query stops. */
  readonly onProgress?: (progress: Progress) => void;
}

/** The options of `db.script`. */
export interface ScriptOptions extends QueryOptions {
  /** Where to look for a relative path that is not in the working directory. */
  readonly directory?: string;
  /** Gives each query's plan in place of its rows. Other statements still run. */
  readonly explain?: boolean;
}

export type Settings = Omit<ContextOptions, "fileAccess" | keyof MemoryOptions> &
  Required<Pick<ContextOptions, "threads" | "decimals">> & {
    readonly fileAccess: FileAccess;
    readonly memory: MemorySettings;
  };

export const QUERY_OPTIONS = ["signal", "timeout", "onProgress"];

const MAX_TIMER_MS = 2 ** 31 - 1;

export function settingsFrom(options: ContextOptions): Settings {
  refuseUnknown(options, [
    "threads",
    "partitions",
    "decimals",
    "timeZone",
    "fileAccess",
    "spark",
    "memoryLimit",
    "tempDirectory",
  ]);
  const { threads = countCores(), partitions, decimals = "number", fileAccess = true } = options;
  for (const [name, count = 1] of Object.entries({ threads, partitions })) checkCount(count, `The option "${name}"`);
  if (decimals !== "number" && decimals !== "string")
    throw new PairqlError("TYPE", 'The option "decimals" must be "number" or "string"');
  if (options.timeZone !== undefined && typeof options.timeZone !== "string")
    throw new PairqlError("TYPE", 'The option "timeZone" must be a name such as "Europe/Berlin"');
  const timeZone = options.timeZone === undefined ? undefined : checkZoneName(options.timeZone, "TYPE");
  const memory = memorySettings(options, threads);
  return {
    threads,
    partitions,
    decimals,
    timeZone,
    memory,
    fileAccess: fileAccessFrom(fileAccess),
    spark: options.spark,
  };
}

/** One signal for every way in which a query can be stopped. Its reason is always a CANCELLED error. */
export class Cancellation {
  private readonly controller = new AbortController();
  private readonly outer: AbortSignal | undefined;
  private readonly stopTimer: (() => void) | undefined;
  private readonly onAbort = () => this.cancel("The query was cancelled", this.outer?.reason);
  readonly signal: AbortSignal = this.controller.signal;
  /** The caller's `onProgress`, made safe to call from a worker's message. */
  readonly onProgress: QueryOptions["onProgress"];

  constructor({ signal, timeout = Infinity, onProgress }: QueryOptions) {
    if (onProgress !== undefined && typeof onProgress !== "function")
      throw new PairqlError("TYPE", 'The option "onProgress" must be a function');
    this.onProgress = onProgress && ((progress) => this.report(onProgress, progress));
    if (!(timeout >= 0)) throw new PairqlError("TYPE", 'The option "timeout" must be a number of milliseconds');
    this.outer = signal;
    if (signal?.aborted) this.onAbort();
    signal?.addEventListener("abort", this.onAbort);
    if (timeout <= MAX_TIMER_MS)
      this.stopTimer = backgroundTimer(() => this.cancel(`The query took longer than ${timeout} ms`), timeout);
  }

  cancel(reason: string, cause?: unknown): void {
    this.controller.abort(new PairqlError("CANCELLED", reason, cause === undefined ? {} : { cause }));
  }

  private report(onProgress: (progress: Progress) => void, progress: Progress): void {
    try {
      if (!this.signal.aborted) onProgress(progress);
    } catch (error) {
      this.cancel("The query was stopped by an error in onProgress", error);
    }
  }

  dispose(): void {
    this.stopTimer?.();
    this.outer?.removeEventListener("abort", this.onAbort);
  }
}
