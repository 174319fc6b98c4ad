/** The Node process beside a Spark executor. It runs the tasks that python/pairql_executor.py hands it, one by one. */
import { readSync, writeSync } from "node:fs";
import { deserialize, serialize } from "node:v8";
import { functionsIn } from "../physical/functions.ts";
import { SINGLE_PARTITION } from "../physical/rdd.ts";
import { readsOf } from "../physical/stages.ts";
import { TaskRunner } from "../runtime/executor/task.ts";
import type { ReadCounts, Services, TaskHost, TaskInputs, TaskResult } from "../runtime/executor/work.ts";
import { linkVariables, withUpdates } from "../runtime/functions/user/variables.ts";
import { concatBatches } from "../runtime/vector/concat.ts";
import type { Batch } from "../runtime/vector/vector.ts";
import { packError } from "../runtime/workers/protocol.ts";
import { isBlockFileSplit, readBlockFile } from "./block-files.ts";
import { decodeChunk, encodeChunk, isBlockSplit, splitFrom } from "./blocks.ts";
import { framed, messageText, packNumbers, readMessages, unpackNumbers } from "./messages.ts";
import { writePart } from "./parts.ts";
import type { RemoteStage, Report } from "./requests.ts";
import { takeSample } from "./sample.ts";

const READ_BYTES = 2 ** 20;

interface InputBlock {
  readonly input: number;
  readonly target: number;
  readonly origin: number;
  readonly position: number;
  readonly block: Uint8Array;
}

/** The stage whose tasks are arriving. They share its runner, and so its grouped broadcasts. */
class CurrentStage {
  private readonly stage: RemoteStage;
  private readonly host: TaskHost;
  private readonly broadcasts: Uint8Array[][];
  private runner: TaskRunner | undefined;

  constructor(stage: RemoteStage, host: TaskHost) {
    this.stage = stage;
    this.host = host;
    this.broadcasts = [...stage.inputs, ...(stage.variables ?? [])].map(() => []);
  }

  addBroadcast(input: number, block: Uint8Array): void {
    this.broadcasts[input].push(block);
  }

  run(partition: number, inputBlocks: InputBlock[]): Promise<TaskResult> {
    this.runner ??= this.makeRunner();
    const { runner } = this;
    return withUpdates(runner.work.functions.variables, () =>
      this.runTask(runner, this.inputsOf(partition, inputBlocks)),
    );
  }

  private async runTask(runner: TaskRunner, inputs: TaskInputs): Promise<TaskResult> {
    const { output } = this.stage;
    if (output.kind === "shuffle" || output.kind === "keep") return runner.run(inputs);
    let read: ReadCounts = { all: 0, fromSources: 0 };
    const chunks = runner.stream(inputs, (counts) => {
      read = counts;
    });
    const item = output.kind === "sample" ? await takeSample(chunks, output) : await writePart(chunks, output);
    return { blocks: [[[item]]], read };
  }

  /** The partition that a task's blocks for `target` go to. */
  targetFor(target: number, partition: number): number {
    return this.stage.output.kind === "shuffle" ? target : partition;
  }

  private makeRunner(): TaskRunner {
    const { pipeline, inputs, variables = [], output, measures } = this.stage;
    const destination = output.kind === "shuffle" ? output.destination : { partitioner: SINGLE_PARTITION };
    const broadcasts = new Map<number, Batch[]>();
    for (const [input, kind] of inputs.entries()) {
      const batches = this.broadcasts[input].splice(0).map(decodeChunk) as Batch[];
      if (kind === "broadcast") broadcasts.set(input, batches.length > 0 ? [concatBatches(batches)] : []);
    }
    const functions = functionsIn(pipeline, [destination.partitioner]);
    const valueAt = (input: number) => deserialize(this.broadcasts[input].splice(0)[0]);
    linkVariables(functions.variables, new Map(variables.map((id, i) => [id, valueAt(inputs.length + i)])));
    return new TaskRunner({ pipeline, destination, broadcasts, functions, measures }, this.host);
  }

  /** Spark fetches blocks in any order. Combiners must be merged in that of their partitions, also by a retry. */
  private inputsOf(partition: number, inputBlocks: InputBlock[]): TaskInputs {
    const { pipeline, inputs } = this.stage;
    inputBlocks.sort((a, b) => a.origin - b.origin || a.position - b.position);
    const reads = readsOf(pipeline, partition).map((read) => {
      const own = inputBlocks.filter(({ input, target }) => input === read.input && target === read.partition);
      return { ...read, splits: own.map(({ block }) => splitFrom(block)), isSource: inputs[read.input] === "source" };
    });
    return { partition, reads };
  }
}

/** Serves until the input ends. Both descriptors block, which is the back-pressure. */
export async function serveExecutor(input: number, output: number, services: Services): Promise<void> {
  const host: TaskHost = {
    ...services,
    readSplit(split) {
      if (isBlockSplit(split)) return [decodeChunk(split.block)];
      return isBlockFileSplit(split) ? readBlockFile(split) : services.readSplit(split);
    },
    // Spark cancels a task by ending its Python worker, and this process ends with that.
    yieldPoint: () => undefined,
  };

  function send(kind: string, numbers: readonly number[], data: Uint8Array): void {
    for (const piece of framed([Buffer.from(kind), packNumbers(numbers), data]))
      for (let done = 0; done < piece.length; ) done += writeSync(output, piece, done);
  }

  async function runTask(stage: CurrentStage, partition: number, inputBlocks: InputBlock[]): Promise<void> {
    const start = performance.now();
    const { blocks, read, metrics, updates } = await stage.run(partition, inputBlocks);
    const sent = { rows: 0, bytes: 0 };
    for (const [target, chunks = []] of blocks.entries()) {
      for (const chunk of chunks) {
        const block = encodeChunk(chunk);
        send("block", [stage.targetFor(target, partition)], block);
        sent.rows += chunk.length;
        sent.bytes += block.length;
      }
    }
    send("done", [], serialize({ read, metrics, updates, sent, ms: performance.now() - start } satisfies Report));
  }

  let stage: CurrentStage | undefined;
  const inputBlocks: InputBlock[] = [];
  for await (const [name, packed, data] of readMessages(chunksFrom(input))) {
    const [kind, numbers] = [messageText(name), unpackNumbers(packed)];
    if (kind === "stage") stage = new CurrentStage(deserialize(data), host);
    else if (kind === "broadcast") stage?.addBroadcast(numbers[0], data);
    else if (kind === "block") {
      const [input, target, origin, position] = numbers;
      inputBlocks.push({ input, target, origin, position, block: data });
    } else {
      await runTask(stage as CurrentStage, numbers[0], inputBlocks.splice(0)).catch((error) =>
        send("failed", [], serialize(packError(error))),
      );
    }
  }
}

/** Each chunk overwrites the one before. */
function* chunksFrom(descriptor: number): Iterable<Uint8Array> {
  const buffer = new Uint8Array(READ_BYTES);
  for (let count = readSync(descriptor, buffer); count > 0; count = readSync(descriptor, buffer))
    yield buffer.subarray(0, count);
}
