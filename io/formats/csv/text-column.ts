import { BATCH_BYTES } from "../../../runtime/vector/batch-bytes.ts";
import { DictionaryBuilder } from "../../../runtime/vector/dictionary.ts";
import { Interner } from "../../../runtime/vector/interner.ts";
import { mayBeRepetitive } from "../../../runtime/vector/repetition.ts";
import { validWhere } from "../../../runtime/vector/validity.ts";
import {
  type Dictionary,
  dictionaryVector,
  type TextVector,
  utf8Vector,
  type Validity,
} from "../../../runtime/vector/vector.ts";
import { SPACE } from "../../text/characters.ts";
import { type CsvCells, NULL_CELL } from "./cells.ts";

/** A split keeps its dictionary to its end, whatever the memory limit. */
const MAX_ENTRIES = 2 ** 21;
const MAX_DICTIONARY_BYTES = 2 ** 26;
/** Strings that are longer on average seldom repeat, and fill a dictionary before its trial has ended. */
const LONG_TEXT_BYTES = 256;

/** Reads the text of one column: over one growing dictionary for all its blocks, or plain once repeats prove rare. */
export class TextColumn {
  private readonly position: number;
  /** With `nullstr`, only the cells that it names are NULL. */
  private readonly keepsEmpty: boolean;
  private interner: Interner | undefined = new Interner();
  private latest: Dictionary | undefined;
  private readonly rows: number;
  private seen = 0;

  constructor(position: number, keepsEmpty: boolean, rows: number) {
    this.rows = rows;
    this.position = position;
    this.keepsEmpty = keepsEmpty;
  }

  /** The size of the dictionary that the next block will share. */
  get sharedEntries(): number {
    return this.interner?.length ?? 0;
  }

  /** Gives a function for the vector. The later it is called, the more blocks have the very same dictionary. */
  read(cells: CsvCells): () => TextVector {
    const { interner, position } = this;
    const present = markValues(cells, position, this.keepsEmpty);
    const valid = validWhere(present);
    if (!interner) {
      const vector = copyCells(cells, position, valid);
      return () => vector;
    }
    const codes = internCells(cells, position, present, interner);
    this.seen += cells.rows;
    const dictionary = () => {
      if (this.latest?.length !== interner.length || interner.length === 1) this.latest = interner.finish();
      return this.latest;
    };
    const repeats = mayBeRepetitive(interner.length, this.seen, this.rows);
    const maxBytes = Math.min(MAX_DICTIONARY_BYTES, Math.max(BATCH_BYTES, LONG_TEXT_BYTES * interner.length));
    if (!repeats || interner.length > MAX_ENTRIES || interner.finish().bytes.length > maxBytes)
      this.interner = undefined;
    return () => dictionaryVector(codes, valid, dictionary());
  }
}

/** Trims the cells that are not quoted, and marks those that hold a value. */
function markValues(cells: CsvCells, position: number, keepsEmpty: boolean): Uint8Array {
  const { bytes, bounds, stride, rows } = cells;
  const present = new Uint8Array(rows);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) {
    if (bytes[bounds[slot]] <= SPACE || bytes[bounds[slot + 1] - 1] <= SPACE) {
      if (!cells.isQuoted(slot)) cells.trim(slot);
    }
    if (keepsEmpty ? bounds[slot] !== NULL_CELL : bounds[slot] < bounds[slot + 1]) present[row] = 1;
  }
  return present;
}

function internCells(
  { bytes, bounds, stride, rows }: CsvCells,
  position: number,
  present: Uint8Array,
  interner: Interner,
) {
  const codes = new Int32Array(rows);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride)
    if (present[row] === 1) codes[row] = interner.intern(bytes, bounds[slot], bounds[slot + 1]);
  return codes;
}

function copyCells({ bytes, bounds, stride, rows }: CsvCells, position: number, valid: Validity): TextVector {
  let size = 0;
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride) size += bounds[slot + 1] - bounds[slot];
  const entries = new DictionaryBuilder(rows, size);
  for (let row = 0, slot = 2 * position; row < rows; row++, slot += stride)
    entries.add(bytes, bounds[slot], bounds[slot + 1]);
  return utf8Vector(entries.finish(), valid, rows);
}
