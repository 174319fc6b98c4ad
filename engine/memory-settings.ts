import { PairqlError } from "../core/errors.ts";
import { isUrl } from "../core/urls.ts";
import { systemMemory } from "../io/files/spill-disk.ts";
import type { Parallelism } from "../planner/lower/parallelism.ts";
import { scaled } from "../platform/stress.ts";
import type { MemorySettings } from "../runtime/memory/budget.ts";

export interface MemoryOptions {
  /** What all running queries may hold together: bytes, or text such as "512MB" or "2GiB". By default 75% of memory. */
  readonly memoryLimit?: number | string;
  /** Where rows go that do not fit. By default, the system's folder for temporary files. */
  readonly tempDirectory?: string;
}

const DEFAULT_SHARE = 0.75;
const SIZE = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?)b?|b)?$/i;
/** A broadcast side is grouped once on each thread. This is a guess at what a row of it then takes, with room to spare. */
const BROADCAST_ROW_BYTES = 128;
/** What to allow for each row of a shuffle's partition: its copies, the garbage they leave, and other steps' shares. */
const TASK_ROW_BYTES = 1000;
const MIN_FITTING_ROWS = scaled(50_000);

/** The bytes in a size such as "512MB", where a kB is 1000 and a KiB 1024. Undefined for anything else. */
function parseSize(size: unknown): number | undefined {
  const [, number, prefix, binary] = (typeof size === "string" && SIZE.exec(size.trim())) || [];
  const power = prefix ? "kmgt".indexOf(prefix.toLowerCase()) + 1 : 0;
  const bytes = typeof size === "number" ? size : Number(number) * (binary ? 1024 : 1000) ** power;
  return bytes >= 1 && bytes <= Number.MAX_SAFE_INTEGER ? Math.floor(bytes) : undefined;
}

export function memorySettings({ memoryLimit, tempDirectory }: MemoryOptions, threads: number): MemorySettings {
  const isChosen = memoryLimit !== undefined;
  const limit = isChosen ? parseSize(memoryLimit) : Math.floor(DEFAULT_SHARE * systemMemory());
  if (limit === undefined)
    throw new PairqlError("TYPE", 'The option "memoryLimit" must be a number of bytes, or a size such as "512MB"');
  if (
    tempDirectory !== undefined &&
    (typeof tempDirectory !== "string" || tempDirectory === "" || isUrl(tempDirectory))
  )
    throw new PairqlError("TYPE", 'The option "tempDirectory" must be the path of a folder');
  return { limit, isChosen, threads, tempDirectory };
}

/** What the planner should know of the limit. One thread alone gains nothing by shuffling a side that it could group. */
export const rowLimits = ({
  limit,
  threads,
}: MemorySettings): Pick<Parallelism, "maxBroadcastRows" | "fittingRows"> => ({
  maxBroadcastRows: threads === 1 ? Infinity : limit / threads / BROADCAST_ROW_BYTES,
  fittingRows: Math.max(MIN_FITTING_ROWS, limit / threads / TASK_ROW_BYTES),
});
