/** The pass over all rows that checks them, finds where they can be cut, and narrows the type candidates. */

import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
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

export async function inferCsv(task: InferenceTask, pause: OpenContext["pause"]): Promise<CsvInference> {
  const scanner = new CsvScanner(task.rules);
  try {
    return await inferBlocks(task, scanner, pause);
  } finally {
    scanner.close();
  }
}

async function inferBlocks(
  task: InferenceTask,
  scanner: CsvScanner,
  pause: OpenContext["pause"],
): Promise<CsvInference> {
  const { source, rules, options, stop, end, blockBytes } = task;
  const { cells } = scanner;
  const examiner = new Examiner(rules.width, options);
  const blocks: RecordBlock[] = [];
  const omitted = new Map<Omission, Omitted>();
  let lastRow = 0;
  let subtotal: Subtotal | undefined;
  scanner.onOmission = (kind, firstOffset) => {
    const entry = omitted.get(kind) ?? { kind, firstOffset, count: 0 };
    entry.count++;
    omitted.set(kind, entry);
  };
  let { start } = task;
  for (let length = blockBytes; start < stop; ) {
    const limit = Math.min(start + length, length === blockBytes ? stop : end);
    const next = await scanner.scan(source, start, limit, limit === end);
    if (next === start && length > MAX_RECORD_BYTES) throw new Fault(start, "long record");
    if (cells.rows > 0) {
      blocks.push({ start, end: next, rows: cells.rows });
      lastRow = cells.offsetOfRow(cells.rows - 1);
      if (!options.keep_all_rows) subtotal ??= findSubtotal(cells);
      examiner.examine(cells);
    }
    length = next === start ? 2 * length : blockBytes;
    start = next;
    await pause();
  }
  return { blocks, columns: examiner.columns, omitted: [...omitted.values()], subtotal, lastRow, end: start };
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
