/** Turns the pages of one column chunk into one vector. */
import { concat } from "../../runtime/vector/concat.ts";
import { gather, nullsLike } from "../../runtime/vector/gather.ts";
import { maskVector } from "../../runtime/vector/validity.ts";
import type { Vector } from "../../runtime/vector/vector.ts";
import { toVector } from "./convert.ts";
import { decodeValues } from "./encodings.ts";
import { damaged } from "./file.ts";
import { type Page, readPages } from "./pages.ts";
import { decodeRuns, isRunOfOnes } from "./runs.ts";
import type { Chunk, Column } from "./split.ts";

export function decodeChunk(bytes: Uint8Array, chunk: Chunk, rows: number): Vector {
  const decoder = new ChunkDecoder(chunk.column, rows);
  for (const page of readPages(bytes, chunk)) {
    if (page.isDictionary) decoder.addDictionary(page);
    else decoder.addRows(page);
    if (decoder.isComplete) return decoder.finish();
  }
  throw damaged(`column "${chunk.column.name}" has too few rows`);
}

/**
 * A writer may give up on its dictionary midway. So the dictionary and the values of all other pages form one
 * list of entries, each converted once, and every row that is not NULL has a code into that list.
 */
class ChunkDecoder {
  private readonly column: Column;
  private readonly entries: Vector[] = [];
  private readonly codes: Int32Array;
  private dictionary: Vector | undefined;
  private valid: Uint8Array | null = null;
  private entryCount = 0;
  private codeCount = 0;
  private row = 0;

  constructor(column: Column, rows: number) {
    this.column = column;
    this.codes = new Int32Array(rows);
  }

  get isComplete(): boolean {
    return this.row === this.codes.length;
  }

  addDictionary(page: Page): void {
    if (this.entries.length > 0) throw damaged("a dictionary is not the first page of its column");
    this.dictionary = this.addEntries(page, page.count);
  }

  addRows(page: Page): void {
    if (!(page.count >= 0 && this.row + page.count <= this.codes.length))
      throw damaged(`column "${this.column.name}" has too many rows`);
    if (page.count === 0) return;
    const present = page.levels ? this.readLevels(page.levels, page.count) : page.count;
    const codes = this.codes.subarray(this.codeCount, this.codeCount + present);
    this.row += page.count;
    this.codeCount += present;
    if (present === 0) return;
    if (page.encoding === "RLE_DICTIONARY" || page.encoding === "PLAIN_DICTIONARY") {
      decodeRuns(page.data.subarray(1), page.data[0], codes);
      if (!allBelow(codes, this.dictionary?.length ?? 0)) throw damaged("a code lies outside its dictionary");
    } else {
      countFrom(this.entryCount, codes);
      this.addEntries(page, present);
    }
  }

  finish(): Vector {
    const { codes, valid, column } = this;
    if (this.codeCount === 0)
      return nullsLike(toVector(decodeValues(new Uint8Array(0), "PLAIN", 0, column), column, false), codes.length);
    const entries = concat(this.entries);
    if (!this.dictionary && !valid) return entries;
    if (valid) spread(codes, this.codeCount, valid);
    return maskVector(gather(entries, codes), valid);
  }

  private addEntries({ data, encoding, isDictionary }: Page, count: number): Vector {
    const vector = toVector(decodeValues(data, encoding, count, this.column), this.column, isDictionary);
    this.entries.push(vector);
    this.entryCount += count;
    return vector;
  }

  /** Notes a page's NULLs, and counts its other rows. */
  private readLevels(levels: Uint8Array, count: number): number {
    if (isRunOfOnes(levels, count)) return count;
    // The codes of this page are not written yet, so their place is free.
    const flags = this.codes.subarray(this.codeCount, this.codeCount + count);
    decodeRuns(levels, 1, flags);
    if (!allBelow(flags, 2)) throw damaged("a row is neither NULL nor present");
    let present = 0;
    for (let i = 0; i < count; i++) present += flags[i];
    if (present < count) {
      this.valid ??= new Uint8Array(this.codes.length).fill(1);
      this.valid.set(flags, this.row);
    }
    return present;
  }
}

function allBelow(values: Int32Array, limit: number): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] < 0 || values[i] >= limit) return false;
  return true;
}

function countFrom(first: number, output: Int32Array): void {
  for (let i = 0; i < output.length; i++) output[i] = first + i;
}

/** Moves the first `count` codes to the valid rows. */
function spread(codes: Int32Array, count: number, valid: Uint8Array): void {
  for (let row = codes.length - 1, from = count; row >= 0; row--) codes[row] = valid[row] === 1 ? codes[--from] : 0;
}
