/**
 * Shares schema inference among workers. Each part starts at a line's start, which may lie inside quotes.
 * A part counts only if the one before it ended exactly there. Otherwise its range is read again.
 */
import { yieldPointFor } from "../../../runtime/executor/yield-point.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { countParts, cutAtLines, outcomesOf } from "../../text/parallel-inference.ts";
import type { FileSplit } from "../format.ts";
import { Fault } from "./fault.ts";
import { type CsvInference, type InferenceTask, inferCsv, mergeInferences } from "./inference.ts";

export interface CsvInferenceSplit extends FileSplit {
  readonly format: "csv";
  readonly task: InferenceTask;
}

/** A fault may come of a wrong cut. */
export type CsvOutcome = CsvInference | Pick<Fault, "offset" | "problem">;

/** A part's size, in blocks. Parts are short, so that a cancelled query or a wrong cut wastes little. */
export const PART_BLOCKS = 64;

/** What a scan has found out, until the inspection of its file asks for it. */
const scanned = new WeakMap<ByteSource, { readonly key: string; readonly inference: CsvInference }>();
const keyOf = ({ options, start, end }: InferenceTask): string => JSON.stringify([options, start, end]);

export function noteInference(whole: InferenceTask, inference: CsvInference): void {
  scanned.set(whole.source, { key: keyOf(whole), inference });
}

export async function inferCsvInParts(whole: InferenceTask, context: OpenContext): Promise<CsvInference> {
  const { source, end } = whole;
  const known = scanned.get(source);
  if (known?.key === keyOf(whole) && scanned.delete(source)) return known.inference;
  const count = countParts(context, source, end - whole.start, PART_BLOCKS * whole.blockBytes);
  if (count === 0) return inferCsv(whole, context.pause);
  const ranges = await cutAtLines(source, whole.start, end, count);
  const tasks = ranges.map((range) => ({ ...whole, start: range.start, stop: range.end }));
  const inferOnWorkers = (tasks: readonly InferenceTask[]) =>
    outcomesOf<CsvOutcome>(
      context,
      tasks.map((task): CsvInferenceSplit => ({ format: "csv", rows: 0, source, task })),
    );
  // After a wrong cut, a cluster tries again from the right place.
  const inferAgain = async (task: InferenceTask): Promise<CsvOutcome> =>
    context.workers?.areRemote ? (await inferOnWorkers([task]))[0] : inferCsv(task, context.pause);
  const outcomes = await inferOnWorkers(tasks);
  const parts: CsvInference[] = [];
  for (const [i, task] of tasks.entries()) {
    const start = parts.at(-1)?.end ?? whole.start;
    const part = start === task.start ? outcomes[i] : await inferAgain({ ...task, start });
    if ("problem" in part) throw new Fault(part.offset, part.problem);
    parts.push(part);
  }
  return parts.reduce(mergeInferences);
}

export async function* readCsvInferenceSplit({ task }: CsvInferenceSplit): AsyncGenerator<[CsvOutcome]> {
  try {
    yield [await inferCsv(task, yieldPointFor())];
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    yield [{ offset: error.offset, problem: error.problem }];
  }
}
