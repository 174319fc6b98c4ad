/** Guesses from a large file's first rows what its inspection would find. See io/text/guess.ts. */
import { PairqlError } from "../../../core/errors.ts";
import { isUtf8 } from "../../../platform/host.ts";
import { type ByteSource, isRemembered, readBytes, remember } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { LF } from "../../text/characters.ts";
import { presumeUtf8 } from "../../text/encoding.ts";
import {
  completeReports,
  countGuessedParts,
  MIN_GUESSED_BYTES,
  type PartReports,
  reportsFor,
  SAMPLE_BYTES,
} from "../../text/guess.ts";
import { cutAtLines } from "../../text/parallel-inference.ts";
import { VALID_SOURCES } from "../../text/utf8-check.ts";
import type { ReadOptions } from "../read-options.ts";
import { Fault } from "./fault.ts";
import { type CsvInference, type InferenceTask, inferCsv, mergeInferences, rowsInBlocks } from "./inference.ts";
import { CSV_BLOCK_BYTES, type Inspection, layoutKey } from "./inspect.ts";
import { findLayout } from "./layout.ts";
import { type CsvInferenceSplit, type CsvOutcome, noteInference, PART_BLOCKS } from "./parallel-inference.ts";
import { CsvScanner } from "./scanner.ts";
import { turnsToText } from "./type-candidates.ts";

const TRIAL_BYTES = 2 ** 13;
const MAX_TRIALS = 100;

/** Undefined where the file is better inspected: a small one, one that was opened before, or one that starts oddly. */
export async function guessInspection(
  file: ByteSource,
  options: ReadOptions,
  context: OpenContext,
): Promise<Inspection | undefined> {
  if (!context.guesses?.isOpen || file.size < MIN_GUESSED_BYTES) return undefined;
  try {
    return await guess(file, options, context);
  } catch (error) {
    // The inspection will explain it, or find a way round it.
    if (error instanceof Fault || (error instanceof PairqlError && error.code !== "CANCELLED")) return undefined;
    throw error;
  }
}

async function guess(file: ByteSource, options: ReadOptions, context: OpenContext): Promise<Inspection | undefined> {
  const text = await presumeUtf8(file, options.encoding, context);
  const { source } = text;
  if (isRemembered(source, layoutKey(options))) return undefined;
  context.workers?.prepare?.();
  const layout = await remember(source, layoutKey(options), () =>
    findLayout(source, text.start, options, context.pause),
  );
  const { rules, start, end } = layout;
  if (layout.total || source.size - (end - start) > SAMPLE_BYTES) return undefined;
  if (!isUtf8(await readBytes(source, 0, start)) || !isUtf8(await readBytes(source, end))) return undefined;

  const whole: InferenceTask = {
    source,
    rules,
    options,
    start,
    stop: end,
    end,
    blockBytes: CSV_BLOCK_BYTES,
    checksUtf8: true,
  };
  const sample = await inferCsv({ ...whole, stop: Math.min(end, start + SAMPLE_BYTES) }, context.pause);
  if (sample.blocks.length === 0 || sample.omitted.length > 0 || sample.subtotal) return undefined;

  const cuts = await cutAtRecords(whole, countGuessedParts(context, end - start, PART_BLOCKS * CSV_BLOCK_BYTES));
  // The first part holds the sample, and starts afresh as that did.
  const tasks = cuts.map((cut, part) => ({
    ...whole,
    start: cut,
    stop: cuts[part + 1] ?? end,
    known: part > 0 ? sample.columns : undefined,
  }));
  const reports = reportsFor(tasks.length, sample, context);
  context.guesses?.add(async () => {
    const found = await complete(tasks, reports, context);
    if (!found || turnsToText(sample.columns, found.columns)) return false;
    VALID_SOURCES.add(source);
    noteInference(whole, found);
    return true;
  });
  const rowsPerByte = rowsInBlocks(sample.blocks) / (sample.end - start);
  const blocks = tasks.map((task, part) => ({
    start: task.start,
    end: task.stop,
    rows: Math.ceil(rowsPerByte * (task.stop - task.start)),
    unchecked: { reports, part, task, guess: sample.columns },
  }));
  const warnings = [...text.warnings, ...layout.warnings.map((warning) => `"${source.name}"${warning}`)];
  return { source, layout, inference: { ...sample, blocks }, warnings };
}

/** Where parts start. A line from which no rows can be read is likely to lie inside quotes, so the next is tried. */
async function cutAtRecords({ source, rules, start, end }: InferenceTask, count: number): Promise<number[]> {
  const scanner = new CsvScanner({ ...rules, padsShortRows: false, dropsBrokenRows: false });
  const cuts = [start];
  for (const range of (await cutAtLines(source, start, end, count)).slice(1)) {
    for (let cut = range.start, trials = 0; cut < range.end && trials < MAX_TRIALS; trials++) {
      const limit = Math.min(end, cut + TRIAL_BYTES);
      const isStart = await scanner.scan(source, cut, limit, limit === end).then(
        () => true,
        (error) => (error instanceof Fault ? false : Promise.reject(error)),
      );
      if (isStart) cuts.push(cut);
      const lineEnd = isStart ? -1 : (await readBytes(source, cut, limit - cut)).indexOf(LF);
      if (lineEnd < 0) break;
      cut += lineEnd + 1;
    }
  }
  scanner.close();
  return cuts;
}

/** What all the rows show. Undefined if one is broken, or a cut was wrong. */
async function complete(tasks: readonly InferenceTask[], reports: PartReports, context: OpenContext) {
  const splits = tasks.map((task): CsvInferenceSplit => ({ format: "csv", rows: 0, source: task.source, task }));
  const inferHere = ({ task }: CsvInferenceSplit): Promise<CsvOutcome> => inferCsv(task, context.pause);
  const parts = await completeReports(reports, splits, context, inferHere);
  const isWhole = (part: CsvOutcome, p: number): part is CsvInference => "end" in part && part.end === tasks[p].stop;
  return parts?.every(isWhole) ? parts.reduce(mergeInferences) : undefined;
}
