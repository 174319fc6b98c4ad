/** The external sort of batches and of pairs: sorted runs on disk, and their merge. */
import type { TaskMemory } from "../memory/reservation.ts";
import { chunkBytes } from "../memory/size-estimate.ts";
import type { SpillFile } from "../memory/spill-disk.ts";
import { countBefore } from "../sort/search.ts";
import type { Chunk } from "../vector/chunk.ts";
import { blockBytes, FAN_OUT, SpillWriter } from "./spill-writer.ts";

/** What a merge needs of one kind of chunk. Rows that tie keep the order of their chunks. */
export interface ChunkOrder<Content extends Chunk> {
  /** Which of the sorted chunks ends first, and how the rows of a chunk compare with that end. */
  firstEnd(chunks: readonly Content[]): { index: number; comparing(chunk: Content): (row: number) => number };
  slice(chunk: Content, start: number, end: number): Content;
  sort(chunks: readonly Content[]): Iterable<Content> | Promise<Iterable<Content>>;
}

/** Of rows that tie, those of an earlier run come first. */
export class SortedRuns<Content extends Chunk> {
  private readonly runs: SpillWriter<Content>[] = [];
  private readonly file: SpillFile;

  constructor(
    private readonly memory: TaskMemory,
    private readonly order: ChunkOrder<Content>,
  ) {
    this.file = memory.openFile();
  }

  /** A block of each run that is merged at once, and its copy. */
  get mergeBytes(): number {
    return 2 * Math.min(FAN_OUT, this.runs.length) * blockBytes(this.memory);
  }

  /** Gives the run's size in memory. */
  async add(sorted: AsyncIterable<Content> | Iterable<Content>): Promise<number> {
    const run = new SpillWriter<Content>(this.memory, this.file);
    let bytes = 0;
    for await (const chunk of sorted) {
      await run.write(chunk);
      bytes += chunkBytes(chunk);
    }
    this.runs.push(run);
    return bytes;
  }

  /** Merges neighbouring runs into longer ones, until there are few enough to merge at once. */
  async *merged(): AsyncIterable<Content> {
    const { runs, memory, file, order } = this;
    const read = (group: readonly SpillWriter<Content>[]) => group.map((run) => run.read());
    for (let at = 0; runs.length > FAN_OUT; at = at + 2 < runs.length ? at + 1 : 0) {
      const group = runs.slice(at, at + Math.min(FAN_OUT, runs.length - FAN_OUT + 1));
      const longer = new SpillWriter<Content>(memory, file);
      for await (const chunk of mergeSorted(read(group), order)) await longer.write(chunk);
      runs.splice(at, group.length, longer);
    }
    yield* mergeSorted(read(runs), order);
    memory.closeFile(file);
  }
}

/**
 * No row still to be read comes before the end of the chunk that ends first. So each round takes the rows up to there
 * from every input's chunk, and sorts them together.
 */
export async function* mergeSorted<Content extends Chunk>(
  inputs: readonly AsyncIterable<Content>[],
  order: ChunkOrder<Content>,
): AsyncIterable<Content> {
  let cursors = inputs.map((input) => ({
    rest: input[Symbol.asyncIterator](),
    head: undefined as Content | undefined,
  }));
  for (;;) {
    for (const cursor of cursors) if (!cursor.head?.length) cursor.head = (await cursor.rest.next()).value;
    cursors = cursors.filter(({ head }) => head);
    if (cursors.length === 0) return;
    const heads = cursors.map(({ head }) => head as Content);
    const first = order.firstEnd(heads);
    const taken = heads.map((head, index) => {
      const compare = first.comparing(head);
      const count = countBefore(head.length, (row) => (compare(row) || index - first.index) <= 0);
      cursors[index].head = order.slice(head, count, head.length);
      return order.slice(head, 0, count);
    });
    yield* await order.sort(taken);
  }
}
