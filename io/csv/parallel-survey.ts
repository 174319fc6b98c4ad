/**
 * Shares a survey among threads. Each part starts at a line's start, on the bet that this is not inside quotes.
 * A part counts only if the one before it ended exactly there. Otherwise its stretch is surveyed again.
 */
import { readBytes } from "../files/byte-source.ts";
import type { FileSplit, OpenContext } from "../files/reader.ts";
import { LF } from "../files/text.ts";
import { Fault } from "./fault.ts";
import { joinSurveys, type Survey, type SurveyTask, survey } from "./survey.ts";

export interface SurveySplit extends FileSplit {
  readonly format: "csv";
  readonly task: SurveyTask;
}

/** A part's size, in blocks. Parts are short, so that a cancelled query or a lost bet wastes little. */
const PART_BLOCKS = 64;
const SEARCH_BYTES = 2 ** 14;

export async function surveyInParts(whole: SurveyTask, { workers, pause }: OpenContext): Promise<Survey> {
  const count = Math.floor((whole.end - whole.start) / (PART_BLOCKS * whole.blockBytes));
  if (!workers || count < 2) return survey(whole, pause);
  const tasks = await cutIntoParts(whole, workers.count * Math.ceil(count / workers.count));
  const { source } = whole;
  const outcomes = await workers.read(tasks.map((task): SurveySplit => ({ format: "csv", rows: 0, source, task })));
  const parts: Survey[] = [];
  for (const [i, task] of tasks.entries()) {
    const start = parts.at(-1)?.end ?? whole.start;
    const [[part]] = outcomes[i] as (Survey | null)[][];
    parts.push(part && start === task.start ? part : await survey({ ...task, start }, pause));
  }
  return parts.reduce(joinSurveys);
}

async function cutIntoParts(whole: SurveyTask, count: number): Promise<SurveyTask[]> {
  const { source, start, end } = whole;
  const cuts = new Set([start]);
  for (let part = 1; part < count; part++) {
    const offset = start + Math.floor(((end - start) * part) / count);
    const lineEnd = (await readBytes(source, offset, Math.min(SEARCH_BYTES, end - offset))).indexOf(LF);
    if (lineEnd >= 0 && offset + lineEnd + 1 < end) cuts.add(offset + lineEnd + 1);
  }
  return [...cuts].map((cut, i, all) => ({ ...whole, start: cut, stop: all[i + 1] ?? end }));
}

/** Gives the part's survey, or null for a fault, which may come of a lost bet. */
export async function* readSurveySplit({ task }: SurveySplit): AsyncGenerator<[Survey | null]> {
  try {
    yield [await survey(task, () => undefined)];
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    yield [null];
  }
}
