/** Spill files, as the runtime sees them. It is handed the disk, as it is handed a split reader. */
import type { Split } from "../../core/source.ts";
import type { Chunk, Items } from "../vector/chunk.ts";

/** A temporary file that any thread can append to and read, as plain data. */
export interface SpillFile {
  readonly directory: string;
  /** Why it could not be made. That is an error only once something has to be written. */
  readonly failure?: string;
  readonly descriptor: number;
  readonly counters: BigInt64Array;
}

/** A chunk in a spill file. */
export interface SpilledSplit extends Split {
  readonly format: "spilled";
  readonly file: SpillFile;
  readonly holdsItems: boolean;
  readonly start: number;
  readonly bytes: number;
  readonly checksum: number;
}

export const isSpilledSplit = (split: Split): split is SpilledSplit => split.format === "spilled";

export interface SpillDisk {
  open(directory: string | undefined): SpillFile;
  write(file: SpillFile, chunk: Chunk): Promise<SpilledSplit>;
  read(split: SpilledSplit): Promise<Chunk>;
  /** Items can also be read without waiting. */
  readItems(split: SpilledSplit): Items;
  /** For the thread that opened it. */
  close(file: SpillFile): void;
  /** What the whole process holds in memory now. */
  residentBytes(): number;
}
