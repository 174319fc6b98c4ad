import { PairqlError, unsupported } from "./errors.ts";

export const MAX_COUNT = 4096;

/** An option that is ignored could be a limit that the caller relies on, so each unknown one is refused. */
export function refuseUnknown(options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) throw new PairqlError("TYPE", "Options must be an object");
  for (const [name, value] of Object.entries(options))
    if (value !== undefined && !known.includes(name)) throw unsupported(`The option "${name}"`);
}

/** A number of threads or of partitions. */
export function checkCount(count: unknown, what: string): number {
  if (typeof count === "number" && Number.isInteger(count) && count >= 1 && count <= MAX_COUNT) return count;
  throw new PairqlError("TYPE", `${what} must be a whole number from 1 to ${MAX_COUNT}`);
}

/** The time zone is the only setting that SQL can read or change. */
export function checkSetting(name: string, at: number): void {
  if (name.toLowerCase() !== "timezone") throw unsupported(`The setting ${name}`, at);
}
