import { type Stage, stagesBehind } from "../../physical/stages.ts";
import { type ReadCounts, rowsIn } from "../executor/work.ts";
import { throttled } from "../workers/throttle.ts";

/** How far a statement or an action has come. */
export interface Progress {
  /** An estimate from 0 to 1. It never falls, and is 1 only at the end. */
  readonly fraction: number;
  /** Rows read from tables and files so far. */
  readonly rowsRead: number;
  /** About how many will be read in all. */
  readonly rowsTotal: number;
}

const NEARLY_DONE = 0.99;
/** A guess at the work of reading a stage's output, as a share of that stage's own. */
const DOWNSTREAM_SHARE = 0.25;

interface StageProgress {
  readonly weight: number;
  /** By partition. */
  readonly tasks: Map<number, { readonly share: number; readonly rowsRead: number }>;
}

/** About how many rows a stage reads from tables and files. */
export const sourceRows = ({ inputs }: Stage): number =>
  inputs.reduce((rows, input) => rows + (input.kind === "source" ? rowsIn(input.partitions.flat()) : 0), 0);

/** Adds up what a job's tasks have read. Each stage counts by the rows that it is expected to read. */
export class ProgressTracker {
  private readonly listener: (progress: Progress) => void;
  private readonly stages = new Map<Stage, StageProgress>();
  private readonly report = throttled(() => this.listener(this.progress()));
  private rowsTotal = 0;
  private fraction = 0;

  constructor(listener: (progress: Progress) => void) {
    this.listener = listener;
  }

  /** Counts in a stage that is about to run, and those behind it. */
  expect(last: Stage): void {
    for (const stage of stagesBehind(last).sort((a, b) => a.number - b.number)) {
      const behind = stage.inputs.map((input) =>
        input.kind === "source" ? 0 : (this.stages.get(input.stage)?.weight ?? 0),
      );
      const weight = 1 + sourceRows(stage) + DOWNSTREAM_SHARE * behind.reduce((sum, rows) => sum + rows, 0);
      this.stages.set(stage, { weight, tasks: new Map() });
      this.rowsTotal += sourceRows(stage);
    }
  }

  /** `expected` is how many rows the task should read in all, or undefined once it has ended. */
  update(stage: Stage, partition: number, read: ReadCounts, expected?: number): void {
    const share = expected === undefined ? 1 : Math.min(1, read.all / Math.max(1, expected));
    this.stages.get(stage)?.tasks.set(partition, { share, rowsRead: read.fromSources });
    this.report();
  }

  finish(): void {
    const { rowsRead } = this.progress();
    this.listener({ fraction: 1, rowsRead, rowsTotal: rowsRead });
  }

  private progress(): Progress {
    let [done, total, rowsRead] = [0, 0, 0];
    for (const [{ numPartitions }, { weight, tasks }] of this.stages) {
      total += weight;
      for (const task of tasks.values()) {
        done += (weight * task.share) / numPartitions;
        rowsRead += task.rowsRead;
      }
    }
    this.fraction = Math.max(this.fraction, Math.min(NEARLY_DONE, done / Math.max(1, total)));
    return { fraction: this.fraction, rowsRead, rowsTotal: Math.max(rowsRead, Math.round(this.rowsTotal)) };
  }
}
