/** Cuts an inspected file into splits, and reads one. */

import type { YieldPoint } from "../../../core/steps.ts";
import { isHeldAsText, VARCHAR } from "../../../core/types.ts";
import { scaled } from "../../../platform/stress.ts";
import { castKernel } from "../../../runtime/functions/scalar/cast/cast.ts";
import type { Batch, Vector } from "../../../runtime/vector/vector.ts";
import { changed } from "../../source/disk.ts";
import { utf8 } from "../../text/characters.ts";
import { needsChecking, refute, report } from "../../text/guess.ts";
import type { FileSplit } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { type ColumnReading, converterFor } from "./convert.ts";
import { withLine } from "./fault.ts";
import { CsvPass, type RecordBlock, rowsInBlocks } from "./inference.ts";
import { CsvScanner, type RowRules } from "./scanner.ts";
import { TextColumn } from "./text-column.ts";
import { turnsToText } from "./type-candidates.ts";
import { NULL_MARKERS } from "./words.ts";

export interface CsvSplit extends FileSplit {
  readonly format: "csv";
  readonly rules: RowRules;
  readonly options: ReadOptions;
  readonly blocks: readonly RecordBlock[];
  /** Only those that the query uses. */
  readonly columns: readonly ColumnReading[];
}

/** Few splits are best, since each builds its own dictionaries. */
export function cutIntoSplits(whole: Omit<CsvSplit, "rows">, count: number): CsvSplit[] {
  const total = rowsInBlocks(whole.blocks);
  const shares = Array.from({ length: count }, (): RecordBlock[] => []);
  let before = 0;
  for (const block of whole.blocks) {
    shares[Math.floor(((before + block.rows / 2) * count) / total)].push(block);
    before += block.rows;
  }
  return shares
    .filter((blocks) => blocks.length > 0)
    .map((blocks) => ({ ...whole, blocks, rows: rowsInBlocks(blocks) }));
}

/** Blocks are held back until their rows outnumber a dictionary's entries, since each new dictionary costs its users. */
const ROWS_PER_ENTRY = 4;
const MAX_HELD_BYTES = scaled(2 ** 25);
const MAX_HELD_VECTORS = 2 ** 14;

export async function* readCsvSplit(split: CsvSplit, yieldPoint?: YieldPoint): AsyncGenerator<Batch> {
  const { blocks, columns } = split;
  if (columns.length === 0 && !blocks.some(({ unchecked }) => unchecked)) {
    yield* blocks.map(({ rows }) => ({ length: rows, columns: [] }));
    return;
  }
  const scanner = new CsvScanner(split.rules);
  try {
    yield* readBlocks(split, scanner, yieldPoint);
  } catch (error) {
    // An error in a guessed table is never shown, and so needs no line.
    throw blocks[0].unchecked ? error : await withLine(error, split.source);
  } finally {
    scanner.close();
  }
}

/** Fills the scanner's cells with each block in turn. An unchecked one is cut into blocks as it is read. */
async function* scanBlocks(split: CsvSplit, scanner: CsvScanner, pause?: YieldPoint): AsyncGenerator<RecordBlock> {
  const { source, options, blocks, columns } = split;
  const { cells } = scanner;
  const texts = columns.filter(({ type }) => isHeldAsText(type));
  for (const block of blocks) {
    const { unchecked } = block;
    if (!unchecked) {
      await pause?.();
      await scanner.scan(source, block.start, block.end, true);
      if (cells.rows !== block.rows) throw changed();
      yield block;
      continue;
    }
    const pass = new CsvPass(unchecked.task, scanner);
    const found = pass.examiner.columns;
    while (!pass.isDone) {
      scanner.checksUtf8 = needsChecking(unchecked);
      const scanned = await pass.scan(pause);
      if (!scanned) continue;
      if (needsChecking(unchecked)) {
        // Examining trims the cells that may be values, but as text they keep their padding.
        const mayAlter = options.nullstr || texts.some(({ position }) => found[position].fits !== 0);
        const bounds = mayAlter ? cells.bounds.slice(0, cells.endSlot) : [];
        pass.examine();
        cells.bounds.set(bounds);
        if (turnsToText(unchecked.guess, found)) throw refute(unchecked);
      }
      yield scanned;
    }
    if (pass.inference.end !== block.end) throw refute(unchecked);
    report(unchecked, pass.inference);
  }
}

async function* readBlocks(split: CsvSplit, scanner: CsvScanner, yieldPoint?: YieldPoint): AsyncGenerator<Batch> {
  const { options, columns } = split;
  const { cells } = scanner;
  const nullWords = options.nullstr?.map(utf8);
  const texts: TextColumn[] = [];
  const readers = columns.map((column): (() => () => Vector) => {
    if (isHeldAsText(column.type)) {
      const text = new TextColumn(column.position, options.nullstr?.includes("") === false, split.rows);
      texts.push(text);
      const cast = castKernel(VARCHAR, column.type, false, { hint: `It is in column "${column.name}"` });
      return () => {
        const [strings, { rows }] = [text.read(cells), cells];
        return () => cast([strings()], rows);
      };
    }
    const convert = converterFor(column, options);
    return () => {
      const vector = convert(cells);
      return () => vector;
    };
  });

  const held: { block: RecordBlock; vectors: (() => Vector)[] }[] = [];
  let heldRows = 0;
  const release = () =>
    held.splice(0).map(({ block, vectors }) => ({ length: block.rows, columns: vectors.map((get) => get()) }));
  for await (const block of scanBlocks(split, scanner, yieldPoint)) {
    for (const { position, hasBareNulls } of columns) {
      if (nullWords) cells.nullify(position, nullWords);
      else if (hasBareNulls) cells.nullify(position, NULL_MARKERS, true);
    }
    held.push({ block, vectors: readers.map((read) => read()) });
    heldRows += block.rows;
    const isWorthWaiting = texts.some((text) => ROWS_PER_ENTRY * text.sharedEntries > heldRows);
    const hasRoom = block.end - held[0].block.start < MAX_HELD_BYTES && held.length * columns.length < MAX_HELD_VECTORS;
    if (isWorthWaiting && hasRoom) continue;
    heldRows = 0;
    yield* release();
  }
  yield* release();
}
