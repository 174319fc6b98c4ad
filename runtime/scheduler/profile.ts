import type { Split } from "../../core/source.ts";
import type { Notes } from "../../physical/describe.ts";
import type { Stage } from "../../physical/stages.ts";
import type { OperatorMetrics } from "../executor/operator-metrics.ts";
import { rowsIn, type TaskResult } from "../executor/work.ts";
import { isSpilledSplit } from "../memory/spill-disk.ts";
import { chunksIn, isItems } from "../vector/chunk.ts";
import { rowArrays } from "../vector/sharing.ts";
import { stringsOf } from "../vector/text.ts";
import { type Batch, type Dictionary, isText, type Vector } from "../vector/vector.ts";

type Measured = Pick<TaskResult, "metrics" | "spilledBytes">;

interface StageProfile {
  readonly steps: Map<number, OperatorMetrics>;
  ms: number;
  spilledBytes: number;
  place: "the calling thread" | "workers" | "Spark";
  /** What it handed to a shuffle or a broadcast. */
  sent?: { readonly verb: string; readonly rows: number; readonly bytes?: number };
}

/** What a job's stages did, for EXPLAIN ANALYZE. A step's time is the sum over its tasks, on all threads. */
export class Profile implements Notes {
  private readonly stages = new Map<Stage, StageProfile>();

  addTasks(stage: Stage, results: readonly Measured[], ms: number, onWorkers: boolean): void {
    const profile = this.profileOf(stage);
    profile.ms += ms;
    for (const { spilledBytes = 0 } of results) profile.spilledBytes += spilledBytes;
    if (onWorkers) profile.place = "workers";
    for (const [step, { rows, ms }] of results.flatMap((result) => [...(result.metrics ?? [])])) {
      const before = profile.steps.get(step) ?? { rows: 0, ms: 0 };
      profile.steps.set(step, { rows: before.rows + rows, ms: before.ms + ms });
    }
  }

  /** A stage that ran on a cluster. Its time is the sum over its tasks. */
  addRemote(stage: Stage, results: readonly Measured[], ms: number, sent?: StageProfile["sent"]): void {
    this.addTasks(stage, results, ms, false);
    Object.assign(this.profileOf(stage), { place: "Spark", sent });
  }

  addOutput(stage: Stage, verb: "shuffled" | "broadcast", splits: readonly Split[]): void {
    const chunks = chunksIn(splits);
    const onDisk = splits.filter(isSpilledSplit).reduce((sum, split) => sum + split.bytes, 0);
    const bytes = chunks.some(isItems) ? undefined : bytesOf(chunks as Batch[]) + onDisk;
    this.profileOf(stage).sent = { verb, rows: rowsIn(splits), bytes };
  }

  onStage(stage: Stage): string | undefined {
    const profile = this.stages.get(stage);
    if (!profile) return undefined;
    const { ms, place, sent, spilledBytes } = profile;
    const time = `${formatMs(ms)} on ${place}${spilledBytes > 0 ? `, spilled ${formatBytes(spilledBytes)}` : ""}`;
    if (!sent) return time;
    return `${time}, ${sent.verb} ${formatRows(sent.rows)}${sent.bytes === undefined ? "" : ` in ${formatBytes(sent.bytes)}`}`;
  }

  onStep(stage: Stage, step: number): string | undefined {
    const metrics = this.stages.get(stage)?.steps.get(step);
    return metrics && `${formatRows(metrics.rows)}, ${formatMs(metrics.ms)}`;
  }

  private profileOf(stage: Stage): StageProfile {
    const profile = this.stages.get(stage) ?? { steps: new Map(), ms: 0, spilledBytes: 0, place: "the calling thread" };
    this.stages.set(stage, profile);
    return profile;
  }
}

function dictionariesOf(vector: Vector): Dictionary[] {
  if (isText(vector)) return [stringsOf(vector)];
  if (vector.kind === "list") return dictionariesOf(vector.items);
  return vector.kind === "struct" ? vector.fields.flatMap(dictionariesOf) : [];
}

/** A dictionary counts once, and not at all where it is a table's and so does not move. */
function bytesOf(batches: readonly Batch[]): number {
  const dictionaries = batches.flatMap((batch) => batch.columns.flatMap(dictionariesOf));
  const texts = [...new Map(dictionaries.map((dictionary) => [dictionary.id, dictionary])).values()]
    .filter(({ isResident }) => !isResident)
    .flatMap(({ bytes, offsets }) => [bytes, offsets]);
  return [...rowArrays(batches), ...texts].reduce((total, array) => total + array.byteLength, 0);
}

const formatRows = (rows: number): string => `${rows.toLocaleString("en-US")} ${rows === 1 ? "row" : "rows"}`;
const formatMs = (ms: number): string => `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;

function formatBytes(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${["kB", "MB", "GB"][power - 1]}`;
}
