/**
 * Reading a text file once. Its table is guessed from a sample, and it is cut into parts at lines. The scan of a part
 * also does that part's share of schema inference, and reports the outcome:
 *
 *   sample ─▶ bind, plan ─▶ scan and infer each part ─▶ infer the parts that no scan finished ─▶ compare with the guess
 *
 * Outcomes travel in shared memory, and so pass by the operators and the scheduler.
 */
import { PairqlError } from "../../core/errors.ts";
import type { Split } from "../../core/source.ts";
import { deserialize, serialize } from "../../platform/host.ts";
import { scaled } from "../../platform/stress.ts";
import { decodeText } from "../../runtime/vector/dictionary.ts";
import type { OpenContext } from "../source/context.ts";
import { utf8 } from "./characters.ts";
import { outcomesOf } from "./parallel-inference.ts";

export const SAMPLE_BYTES = scaled(2 ** 19);
/** Less is read twice in no time. */
export const MIN_GUESSED_BYTES = 8 * SAMPLE_BYTES;

/** Plain data. */
export interface PartReports {
  /** The guess's state, and then the length of each part's outcome. */
  readonly states: Int32Array;
  /** An equal share for each part. */
  readonly bytes: Uint8Array;
}

export interface UncheckedPart {
  readonly reports: PartReports;
  readonly part: number;
}

const [OPEN, REFUTED, COMPLETE] = [0, 1, 2];
const BEING_WRITTEN = -1;
/** For the list of a part's blocks, and what else its sample lacks. */
const SPARE_BYTES = 2 ** 14;

/** It ends an attempt, and is never shown. */
export const wrongGuess = (): PairqlError => new PairqlError("IO", "the file differs from its sample");

/** Each thread gets as many. */
export function countGuessedParts({ workers }: OpenContext, bytes: number, partBytes: number): number {
  const threads = workers?.count ?? 1;
  return Math.min(Math.ceil(bytes / SAMPLE_BYTES), threads * Math.ceil(bytes / partBytes / threads));
}

/** Room for outcomes that are like the sample's. */
export function reportsFor(parts: number, sample: unknown, { shared }: OpenContext): PartReports {
  const allocate = (bytes: number) => (shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
  const bytes = new Uint8Array(allocate(parts * (2 * serialize(sample).length + SPARE_BYTES)));
  return { states: new Int32Array(allocate(4 * (1 + parts))), bytes };
}

function roomOf({ reports: { states, bytes }, part }: UncheckedPart): Uint8Array {
  const size = bytes.length / (states.length - 1);
  return bytes.subarray(part * size, (part + 1) * size);
}

/** False once all parts are known, which may be in the middle of a streamed scan. */
export const needsChecking = ({ reports }: UncheckedPart): boolean => Atomics.load(reports.states, 0) !== COMPLETE;

/** Gives the error that ends the scan. */
export function refute({ reports }: UncheckedPart): PairqlError {
  Atomics.store(reports.states, 0, REFUTED);
  return wrongGuess();
}

/** An outcome that does not fit is found again later. A part that is scanned twice is reported once. */
export function report(unchecked: UncheckedPart, outcome: unknown): void {
  const { states } = unchecked.reports;
  const [bytes, room] = [utf8(serialize(outcome)), roomOf(unchecked)];
  if (Atomics.load(states, 0) !== OPEN || bytes.length > room.length) return;
  if (Atomics.compareExchange(states, 1 + unchecked.part, 0, BEING_WRITTEN) !== 0) return;
  room.set(bytes);
  Atomics.store(states, 1 + unchecked.part, bytes.length);
}

/** Each part's outcome: as it was reported, or else by reading its split. Undefined if a scan has refuted the guess. */
export async function completeReports<Outcome, Part extends Split>(
  reports: PartReports,
  splits: readonly Part[],
  context: OpenContext,
  inferHere: (split: Part) => Promise<Outcome>,
): Promise<Outcome[] | undefined> {
  if (Atomics.load(reports.states, 0) === REFUTED) return undefined;
  const lengths = splits.map((_, part) => Atomics.load(reports.states, 1 + part));
  const missing = splits.filter((_, part) => lengths[part] <= 0);
  const found: Outcome[] = [];
  if (context.workers && missing.length > 2) found.push(...(await outcomesOf<Outcome>(context, missing)));
  else for (const split of missing) found.push(await inferHere(split));
  Atomics.store(reports.states, 0, COMPLETE);
  // A browser decodes no text in shared memory.
  const read = (part: number) =>
    deserialize(decodeText(roomOf({ reports, part }).slice(0, lengths[part]), 0, lengths[part]));
  return lengths.map((length, part) => (length > 0 ? read(part) : found.shift()) as Outcome);
}
