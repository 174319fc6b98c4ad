/** The lineage in EXPLAIN's text. Rows and times are there only after EXPLAIN ANALYZE. */

export interface Step {
  /** Such as "combineByKey". */
  readonly operation: string;
  readonly detail: string;
  readonly rows?: number;
  readonly milliseconds?: number;
}

export interface Stage {
  readonly number: number;
  readonly partitions: string;
  readonly steps: readonly Step[];
  /** The numbers of the stages that it reads. */
  readonly inputs: readonly number[];
  readonly milliseconds?: number;
  /** Such as "on workers". */
  readonly place?: string;
  /** Such as "shuffled 104 rows in 1.5 kB". */
  readonly output?: string;
}

const STAGE_START = /\n {2}(?=Stage \d+, )/;
const STEP_START = /\n {4}(?=\S)/;
const HEADING = /^Stage (\d+), (.+?)(?: {2}\(([\d,.]+) ms (on [^,]+)(?:, (.+))?\))?$/;
const MEASURES = / {2}\(([\d,]+) rows?, ([\d,.]+) ms\)$/;
const INPUT = /← [a-z ]*stage (\d+)/g;

/** The stages in order, or none if the text is not understood. */
export function parseLineage(text: string): Stage[] {
  const [, ...blocks] = text.replace(/\n\nTotal: .*$/, "").split(STAGE_START);
  const stages = blocks.map(parseStage).filter((stage) => stage !== undefined);
  // A string in the query can hold anything, a stage's heading too.
  const isSound = stages.length === blocks.length && stages.every((stage, i) => stage.number === i + 1);
  return isSound ? stages : [];
}

function parseStage(block: string): Stage | undefined {
  const [heading, ...lines] = block.split(STEP_START);
  const match = HEADING.exec(heading);
  if (!match) return undefined;
  const [, stageNumber, partitions, time, place, output] = match;
  const number = Number(stageNumber);
  const named = [...block.matchAll(INPUT)].map((input) => Number(input[1]));
  const inputs = [...new Set(named)].filter((input) => input >= 1 && input < number);
  return { number, partitions, steps: lines.map(parseStep), inputs, milliseconds: figure(time), place, output };
}

function parseStep(line: string): Step {
  const [, rows, time] = MEASURES.exec(line) ?? [];
  const [operation, ...detail] = line.replace(MEASURES, "").split(" ");
  return { operation, detail: detail.join(" "), rows: figure(rows), milliseconds: figure(time) };
}

const figure = (text: string | undefined): number | undefined =>
  text === undefined ? undefined : Number(text.replaceAll(",", ""));
