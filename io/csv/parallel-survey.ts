/**
 * Shares a survey among threads. Each part starts at a line's start, on the bet that this is not inside quotes.
 * A part counts only if the one before it ended exactly there. Otherwise its stretch is surveyed again.
 */
import { pacer } from "../../runtime/scheduler/pacer.ts";
import { countParts, cutAtLines, outcomesOf } from "../files/parts.ts";
import type { FileSplit, OpenContext } from "../files/reader.ts";
import { Fault } from "./fault.ts";
import { joinSurveys, type Survey, type SurveyTask, survey } from "./survey.ts";

export interface SurveySplit extends FileSplit {
  readonly format: "csv";
  readonly task: SurveyTask;
}

/** A part's size, in blocks. Parts are short, so that a cancelled query or a lost bet wastes little. */
const PART_BLOCKS = 64;

export async function surveyInParts(whole: SurveyTask, context: OpenContext): Promise<Survey> {
  const { source, end } = whole;
  const count = countParts(context, source, end - whole.start, PART_BLOCKS * whole.blockBytes);
  if (count === 0) return survey(whole, context.pause);
  const cuts = await cutAtLines(source, whole.start, end, count);
  const tasks = cuts.map((cut, i) => ({ ...whole, start: cut, stop: cuts[i + 1] ?? end }));
  const splits = tasks.map((task): SurveySplit => ({ format: "csv", rows: 0, source, task }));
  const outcomes = await outcomesOf<Survey | null>(context, splits);
  const parts: Survey[] = [];
  for (const [i, task] of tasks.entries()) {
    const [start, part] = [parts.at(-1)?.end ?? whole.start, outcomes[i]];
    if (part && start === task.start) parts.push(part);
    else parts.push(await surveyAgain({ ...task, start }, start === task.start, context));
  }
  return parts.reduce(joinSurveys);
}

/** After a lost bet, a cluster tries again from the right place. A fault is raised here, where it can be explained. */
async function surveyAgain(task: SurveyTask, isAtFault: boolean, context: OpenContext): Promise<Survey> {
  const split: SurveySplit = { format: "csv", rows: 0, source: task.source, task };
  const [part] = context.workers?.areRemote && !isAtFault ? await outcomesOf<Survey | null>(context, [split]) : [];
  return part ?? survey(task, context.pause);
}

/** Gives the part's survey, or null for a fault, which may come of a lost bet. */
export async function* readSurveySplit({ task }: SurveySplit): AsyncGenerator<[Survey | null]> {
  try {
    yield [await survey(task, pacer())];
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    yield [null];
  }
}
