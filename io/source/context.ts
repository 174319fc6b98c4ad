/** What a statement gives to the code that opens its files. */
import type { Split } from "../../core/source.ts";
import { yieldPointFor } from "../../runtime/executor/yield-point.ts";
import type { Chunk } from "../../runtime/vector/chunk.ts";
import { type ByteSource, isRemote } from "./byte-source.ts";
import type { RemoteExecutors } from "./cluster.ts";
import { naming } from "./errors.ts";

export interface OpenContext {
  /** Whether worker threads will read the table. */
  readonly shared: boolean;
  /** Long work awaits this often. It lets the event loop run, and throws if the query was cancelled. */
  readonly pause: () => Promise<void> | undefined;
  /** In which times without a UTC offset are read. */
  readonly timeZone?: string;
  readonly workers?: Workers;
  readonly cluster?: RemoteExecutors;
  /** Set where the statement can start again, so that a table may be guessed from a sample. */
  readonly guesses?: Guesses;
}

export interface Guesses {
  /** Whether more may be made. */
  readonly isOpen: boolean;
  /** The statement calls `holds` before it shows anything, and starts again if that fails or gives false. */
  add(holds: () => Promise<boolean>): void;
}

/** Threads, or a cluster's executors, that can share the work of opening a file. */
export interface Workers {
  readonly count: number;
  /** Set for a cluster, where no file of any size should pass through this process. */
  readonly areRemote: boolean;
  /** Starts them ahead of a scan. */
  prepare?(): void;
  /** Has `readSplit` read each split on a worker, and gives what each yielded. */
  read(splits: readonly Split[]): Promise<Chunk[][]>;
}

export function openContext(shared: boolean, signal?: AbortSignal, workers?: Workers): OpenContext {
  return { shared, workers, pause: yieldPointFor(signal) };
}

/** What is remembered of a file on a cluster may name remote sources, which are of no use elsewhere. */
export const keyIn = ({ cluster }: OpenContext, key: string): string => (cluster ? `remote ${key}` : key);

/** Opens files in order. A cluster gets several at once, since one may not be enough for all of its cores. */
export async function openEach<T>(
  sources: readonly ByteSource[],
  { workers }: OpenContext,
  open: (source: ByteSource) => Promise<T>,
): Promise<T[]> {
  const opened: T[] = [];
  while (opened.length < sources.length) {
    const wave: Promise<T>[] = [];
    // The tasks for remote sources share one job.
    for (
      let room = workers?.areRemote ? workers.count : 1;
      room > 0 && opened.length + wave.length < sources.length;
    ) {
      const source = sources[opened.length + wave.length];
      wave.push(naming(source.name, () => open(source)));
      if (!isRemote(source)) room--;
    }
    await Promise.allSettled(wave);
    for (const file of wave) opened.push(await file);
  }
  return opened;
}
