/** The pass over all rows that checks them, finds where they can be cut, and narrows the type candidates. */

import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { type UncheckedPart, wrongGuess } from "../../text/guess.ts";
import type { ReadOptions } from "../read-options.ts";
import { Fault } from "./fault.ts";
import { MAX_RECORD_BYTES } from "./record.ts";
import { CsvScanner, type Omission, type RowRules } from "./scanner.ts";
import { findSubtotal, type Subtotal } from "./subtotals.ts";
import { Examiner, mergeCandidates, type TypeCandidates } from "./type-candidates.ts";

/** Whole records: it starts and ends outside any quotes. */
export interface RecordBlock {
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  /** Set where all of this is a guess, which the block's scan has to check. */
  readonly unchecked?: UncheckedPart & { readonly task: InferenceTask; readonly guess: readonly TypeCandidates[] };
}

export interface InferenceTask {
  readonly source: ByteSource;
  readonly rules: RowRules;
  readonly options: ReadOptions;
  readonly start: number;
  /** The start of a line. The pass ends there, unless a quoted cell carries it further. */
  readonly stop: number;
  /** The table's end. */
  readonly end: number;
  readonly blockBytes: number;
  /** What rows before `start` have shown. */
  readonly known?: readonly TypeCandidates[];
  /** Set where the text is only presumed to be UTF-8. */
  readonly checksUtf8?: boolean;
}

interface Omitted {
  readonly kind: Omission;
  readonly firstOffset: number;
  count: number;
}

export interface CsvInference {
  readonly blocks: readonly RecordBlock[];
  readonly columns: readonly TypeCandidates[];
  readonly omitted: readonly Omitted[];
  /** The first row that may be one. */
  readonly subtotal: Subtotal | undefined;
  /** Where the last row starts, or 0. */
  readonly lastRow: number;
  /** The offset after the last record. */
  readonly end: number;
}

/** Goes through a task's rows, a block at a time. */
export class CsvPass {
  readonly examiner: Examiner;
  private readonly blocks: RecordBlock[] = [];
  private readonly omitted = new Map<Omission, Omitted>();
  private subtotal: Subtotal | undefined;
  private lastRow = 0;
  private start: number;

  constructor(
    private readonly task: InferenceTask,
    private readonly scanner: CsvScanner,
  ) {
    this.start = task.start;
    this.examiner = new Examiner(task.rules.width, task.options, task.known);
    scanner.checksUtf8 = task.checksUtf8 ?? false;
    scanner.onOmission = (kind, firstOffset) => {
      const entry = this.omitted.get(kind) ?? { kind, firstOffset, count: 0 };
      entry.count++;
      this.omitted.set(kind, entry);
    };
  }

  get isDone(): boolean {
    return this.start >= this.task.stop;
  }

  get inference(): CsvInference {
    const { blocks, examiner, omitted, subtotal, lastRow, start } = this;
    return { blocks, columns: examiner.columns, omitted: [...omitted.values()], subtotal, lastRow, end: start };
  }

  /** Fills the scanner's cells. Undefined if the records that it came to are no rows. */
  async scan(pause?: OpenContext["pause"]): Promise<RecordBlock | undefined> {
    const { start, scanner } = this;
    const { source, stop, end, blockBytes } = this.task;
    for (let length = blockBytes; this.start === start; length *= 2) {
      await pause?.();
      const limit = Math.min(start + length, length === blockBytes ? stop : end);
      this.start = await scanner.scan(source, start, limit, limit === end);
      if (!scanner.isUtf8) throw wrongGuess();
      if (this.start === start && length > MAX_RECORD_BYTES) throw new Fault(start, "long record");
    }
    const { cells } = scanner;
    if (cells.rows === 0) return undefined;
    this.blocks.push({ start, end: this.start, rows: cells.rows });
    this.lastRow = cells.offsetOfRow(cells.rows - 1);
    return this.blocks.at(-1);
  }

  /** Takes in the cells that were scanned last. It may trim them, or make them NULL. */
  examine(): void {
    const { cells } = this.scanner;
    if (!this.task.options.keep_all_rows) this.subtotal ??= findSubtotal(cells);
    this.examiner.examine(cells);
  }
}

export async function inferCsv(task: InferenceTask, pause: OpenContext["pause"]): Promise<CsvInference> {
  const scanner = new CsvScanner(task.rules);
  const pass = new CsvPass(task, scanner);
  try {
    while (!pass.isDone) if (await pass.scan(pause)) pass.examine();
    return pass.inference;
  } finally {
    scanner.close();
  }
}

/** What is inferred of two neighbouring parts of a file. */
export function mergeInferences(a: CsvInference, b: CsvInference): CsvInference {
  const omitted = a.omitted.map((entry) => ({ ...entry }));
  for (const entry of b.omitted) {
    const earlier = omitted.find(({ kind }) => kind === entry.kind);
    if (earlier) earlier.count += entry.count;
    else omitted.push(entry);
  }
  const columns = a.columns.map((candidates, c) => mergeCandidates(candidates, b.columns[c]));
  const [subtotal, lastRow] = [a.subtotal ?? b.subtotal, Math.max(a.lastRow, b.lastRow)];
  return { blocks: [...a.blocks, ...b.blocks], columns, omitted, subtotal, lastRow, end: b.end };
}

export const rowsInBlocks = (blocks: readonly RecordBlock[]): number =>
  blocks.reduce((rows, block) => rows + block.rows, 0);
