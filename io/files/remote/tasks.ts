/** Work on whole files that a cluster's executors do for the context, so that their bytes never pass through it. */

import type { Split, TableSource } from "../../../core/source.ts";
import { nextTurn } from "../../../platform/host.ts";
import { type PackedError, packError, unpackError } from "../../../runtime/workers/protocol.ts";
import type { SampleRecord } from "../../formats/csv/sample.ts";
import type { InferredFile } from "../../formats/csv/totals.ts";
import type { InferenceRequest } from "../../formats/json/parallel-inference.ts";
import type { ReadOptions } from "../../formats/read-options.ts";
import { type FileFormat, FORMATS, HEAD_BYTES } from "../../formats/registry.ts";
import { type ByteSource, isRemote, isShared, readHead } from "../../source/byte-source.ts";
import type { RemoteExecutors, RemoteTaskName } from "../../source/cluster.ts";
import { type OpenContext, openContext, type Workers } from "../../source/context.ts";
import { type DiskPlace, hasFile } from "../../source/disk.ts";
import { naming } from "../../source/errors.ts";
import { asUtf8 } from "../../text/encoding.ts";
import { lineOf } from "../../text/line-number.ts";
import { makeSource } from "./make-source.ts";

interface RemoteTask {
  readonly name: RemoteTaskName;
  readonly sources: readonly ByteSource[];
  readonly args: readonly unknown[];
}

export interface RemoteTaskSplit extends Split {
  readonly format: "remoteTasks";
  readonly remoteTasks: readonly RemoteTask[];
}

/** An error comes as a value, since Spark would try a failed task again. Undefined if the executor lacks a file. */
type Outcome = { readonly value: unknown } | { readonly error: PackedError } | undefined;

type Work = (sources: readonly ByteSource[], context: OpenContext, ...args: never[]) => Promise<unknown>;

const WORK: Record<RemoteTaskName, Work> = {
  lineOf: ([source], _, offset: number) => lineOf(source, offset),
  asUtf8: ([source], context, encoding: string | undefined) => asUtf8(source, encoding, context),
  inspectCsv: async ([source], context, options: ReadOptions) =>
    (await import("../../formats/csv/inspect.ts")).inspect(source, options, context),
  isTotalRow: async ([source], context, row: SampleRecord, found: Omit<InferredFile, "source">, options: ReadOptions) =>
    (await import("../../formats/csv/totals.ts")).isTotalRow(row, { ...found, source }, options, context),
  inferJson: async (sources, context, request: InferenceRequest) =>
    (await import("../../formats/json/parallel-inference.ts")).inferWhole(sources, request, context),
  describe: async ([source], context, format: FileFormat, options: ReadOptions) =>
    (await FORMATS[format].reader()).open(source, options, context),
};

async function perform({ name, sources, args }: RemoteTask, context: OpenContext): Promise<unknown> {
  const made: ByteSource[] = [];
  for (const source of sources) made.push(await naming(source.name, () => makeSource(source, context)));
  return WORK[name](made, context, ...(args as never[]));
}

const fileOf = (source: ByteSource): ByteSource => (isRemote(source) ? source.place.madeOf : source);

/** An outcome as plain data. Text that was unpacked or recoded here is, to others, something that they can make too. */
async function portable(value: unknown, { name, sources, args }: RemoteTask): Promise<unknown> {
  if (name === "describe") {
    const { schema, rowCount, warnings } = value as TableSource;
    return { schema, rowCount, warnings };
  }
  if (name !== "asUtf8" && name !== "inspectCsv") return value;
  const { source } = value as { source: ByteSource };
  if (isShared(source)) return value;
  const encoding = name === "asUtf8" ? (args[0] as string | undefined) : (args[0] as ReadOptions).encoding;
  const place = { madeOf: fileOf(sources[0]), text: { encoding }, head: await readHead(source, HEAD_BYTES) };
  return { ...(value as object), source: { ...source, place } };
}

export async function* readRemoteTaskSplit({ remoteTasks }: RemoteTaskSplit): AsyncGenerator<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const remoteTask of remoteTasks) {
    const isSeen = remoteTask.sources.every((source) => hasFile(fileOf(source).place as DiskPlace));
    try {
      outcomes.push(
        isSeen ? { value: await portable(await perform(remoteTask, openContext(false)), remoteTask) } : undefined,
      );
    } catch (error) {
      outcomes.push({ error: packError(error) });
    }
  }
  yield outcomes;
}

/** A job has at most this many tasks for each core. */
const WAVES = 4;

/** Tasks that come at once share a job. One whose files only this machine has is done here. */
export function remoteTaskRunner(workers: Workers, signal: AbortSignal): RemoteExecutors["run"] {
  let waiting: { remoteTasks: RemoteTask[]; outcomes: Promise<Outcome[]> } | undefined;

  async function send(remoteTasks: readonly RemoteTask[]): Promise<Outcome[]> {
    await new Promise<void>((resolve) => nextTurn(resolve));
    waiting = undefined;
    const share = Math.ceil(remoteTasks.length / (WAVES * workers.count));
    const splits = Array.from(
      { length: Math.ceil(remoteTasks.length / share) },
      (_, i): RemoteTaskSplit => ({
        format: "remoteTasks",
        rows: 0,
        remoteTasks: remoteTasks.slice(i * share, (i + 1) * share),
      }),
    );
    return (await workers.read(splits)).flat(2) as Outcome[];
  }

  async function remotely(remoteTask: RemoteTask): Promise<Outcome> {
    const remoteTasks = waiting?.remoteTasks ?? [];
    const position = remoteTasks.push(remoteTask) - 1;
    waiting ??= { remoteTasks, outcomes: send(remoteTasks) };
    return (await waiting.outcomes)[position];
  }

  return async <Value>(name: RemoteTaskName, sources: readonly ByteSource[], ...args: unknown[]) => {
    const remoteTask = { name, sources, args };
    const outcome = sources.every(isShared) ? await remotely(remoteTask) : undefined;
    if (outcome && "error" in outcome) throw unpackError(outcome.error);
    return (outcome ? outcome.value : await perform(remoteTask, openContext(false, signal))) as Value;
  };
}
