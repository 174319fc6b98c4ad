/** A builder for each layout of vector. */

import { PairqlError } from "../../../core/errors.ts";
import { parseValue } from "../../../core/parse.ts";
import { type Exact, isHeldAsText, isNested, VARCHAR, type Value } from "../../../core/types.ts";
import { castKernel } from "../../../runtime/functions/scalar/cast/cast.ts";
import { ExactBuilder, fromSafeIntegers, fromWords, WORD } from "../../../runtime/vector/exact.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { parseInt64 } from "../../../runtime/vector/parse-int64.ts";
import { TextVectorBuilder } from "../../../runtime/vector/text-builder.ts";
import { floatVector, listVector, structVector, type Validity, type Vector } from "../../../runtime/vector/vector.ts";
import { DateReader } from "../../text/date-reader.ts";
import { formatReader } from "../../text/dates.ts";
import { Builder } from "./builder.ts";
import { BACKSLASH } from "./escapes.ts";
import { Keys, NO_KEY } from "./keys.ts";
import type { JsonLayout, Member } from "./layout.ts";
import {
  BOOLEAN_TOKEN,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  INTEGER_TOKEN,
  type JsonScanner,
  LONG_TOKEN,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  STRING_TOKEN,
} from "./scanner.ts";

/** What the builders of one batch share. */
interface BatchState {
  /** The cells that the items of its lists take. */
  cells: number;
  readonly maxCells: number;
  /** For the keys that it lacks, by length and type. */
  readonly nulls: Map<string, Vector>;
}

/** The cells that each value takes, apart from the items of its lists. */
export const widthOf = ({ members = [] }: JsonLayout): number =>
  members.reduce((width, member) => width + widthOf(member), 1);

/** `name` is for messages. `rows` is how many to make room for at first. */
export function builderFor(layout: JsonLayout, name: string, rows: number, batch: BatchState): Builder {
  if (layout.item) return new ListBuilder(layout, name, rows, layout.item, batch);
  if (layout.members) return new StructBuilder(layout, name, rows, layout.members, batch);
  return isHeldAsText(layout.type) ? new TextBuilder(layout, name, rows) : new NumberBuilder(layout, name, rows);
}

const dateReader = new DateReader();

/** Every type that is held as a float or an integer. */
class NumberBuilder extends Builder {
  private values: Float64Array;
  /** Integers of up to 64 bits that a double may not hold, whose place in `values` holds Infinity. */
  private words: Int32Array | undefined;
  /** Other integers past 2^53, whose place in `values` holds NaN. */
  private readonly wide: bigint[] = [];
  private readonly isDouble: boolean;
  private readonly isLong: boolean;
  private readonly parseDate: ((text: string) => Exact | undefined) | undefined;

  constructor(layout: JsonLayout, name: string, rows: number) {
    super(layout, name, rows);
    const { type, dates } = layout;
    this.values = new Float64Array(rows);
    this.isDouble = type.kind === "DOUBLE";
    this.isLong = type.kind === "BIGINT" || type.kind === "HUGEINT";
    this.parseDate = dates && "format" in dates ? formatReader(dates.format, type) : undefined;
  }

  protected readValue(scanner: JsonScanner, row: number): void {
    const first = scanner.peek();
    const start = scanner.position;
    if (first === OPEN_OBJECT || first === OPEN_ARRAY) throw this.misfit(scanner, start);
    const token = scanner.readScalar(first);
    if (this.isDouble ? token !== STRING_TOKEN : this.isLong && token === INTEGER_TOKEN) {
      this.values[row] = this.isDouble ? scanner.number() : scanner.number() + 0;
      return;
    }
    if (token === LONG_TOKEN && this.isLong) {
      this.words = grow(this.words ?? new Int32Array(0), 2 * this.values.length);
      this.values[row] = Infinity;
      if (parseInt64(scanner.bytes, start, scanner.position, this.words, 2 * row)) return;
    }
    const value = this.convert(scanner, token);
    if (value === undefined) throw this.misfit(scanner, start);
    if (typeof value === "bigint") this.wide[row] = value;
    this.values[row] = typeof value === "number" ? value : Number.NaN;
  }

  private convert(scanner: JsonScanner, token: number): Value | undefined {
    const { type, dates } = this.layout;
    if (token === BOOLEAN_TOKEN)
      return type.kind === "BOOLEAN" ? scanner.number() : parseValue(`${scanner.number()}`, type);
    if (token !== STRING_TOKEN) return parseValue(scanner.numberText(), type);
    if (!dates) return parseValue(scanner.string(), type);
    if (!("order" in dates)) return this.parseDate?.(scanner.string());
    return dateReader.read(scanner.text, scanner.textStart, scanner.textEnd)
      ? dateReader.valueAs(type, dates.order)
      : undefined;
  }

  protected override reserve(rows: number): void {
    super.reserve(rows);
    this.values = grow(this.values, rows);
  }

  protected toVector(rows: number, valid: Validity): Vector {
    const values = this.values.subarray(0, rows);
    if (this.isDouble || this.layout.type.kind === "FLOAT") return floatVector(values, valid);
    const { words, wide } = this;
    if (!words && wide.length === 0) return fromSafeIntegers(values, valid);
    if (words && wide.length === 0) return fromWords(withSafeIntegers(grow(words, 2 * rows), values), 2, valid);
    const builder = new ExactBuilder(rows);
    for (let row = 0; row < rows; row++) {
      if (words && values[row] === Infinity) builder.setInt64(row, words.subarray(2 * row));
      else builder.set(row, Number.isNaN(values[row]) ? wide[row] : values[row]);
    }
    return builder.finish(valid);
  }
}

/** Fills in the words of each finite value. */
function withSafeIntegers(words: Int32Array, values: Float64Array): Int32Array {
  for (let row = 0; row < values.length; row++) {
    if (values[row] === Infinity) continue;
    words[2 * row] = values[row];
    words[2 * row + 1] = Math.floor(values[row] / WORD);
  }
  return words.subarray(0, 2 * values.length);
}

/** Strings as they are, and every other value as its JSON. In a JSON column strings keep their quotes. */
class TextBuilder extends Builder {
  private readonly strings: TextVectorBuilder;

  constructor(layout: JsonLayout, name: string, rows: number) {
    super(layout, name, rows);
    this.strings = new TextVectorBuilder(rows);
  }

  protected readValue(scanner: JsonScanner, row: number): void {
    const start = scanner.position;
    scanner.skipValue();
    if (scanner.bytes[start] === QUOTE && this.layout.type.kind !== "JSON") {
      this.strings.set(row, scanner.text, scanner.textStart, scanner.textEnd);
    } else {
      const end = removeSpace(scanner.bytes, start, scanner.position);
      this.strings.set(row, scanner.bytes, start, end);
    }
  }

  protected toVector(rows: number, valid: Validity): Vector {
    const text = this.strings.finish(rows, valid);
    const { type } = this.layout;
    return type.kind === "BLOB"
      ? castKernel(VARCHAR, type, false, { hint: `It is in "${this.name}"` })([text], rows)
      : text;
  }
}

/** Closes up a value in place, so that its text does not depend on how the file is indented. Gives its new end. */
function removeSpace(bytes: Uint8Array, start: number, end: number): number {
  let to = start;
  for (let at = start, isInString = false; at < end; at++) {
    if (bytes[at] === BACKSLASH) bytes[to++] = bytes[at++];
    else if (bytes[at] === QUOTE) isInString = !isInString;
    if (isInString || bytes[at] > 32) bytes[to++] = bytes[at];
  }
  return to;
}

class ListBuilder extends Builder {
  private sizes: Int32Array;
  private itemCount = 0;
  private readonly items: Builder;
  private readonly itemWidth: number;
  private readonly batch: BatchState;

  constructor(layout: JsonLayout, name: string, rows: number, item: JsonLayout, batch: BatchState) {
    super(layout, name, rows);
    this.sizes = new Int32Array(rows);
    this.items = builderFor(item, `${name}[]`, 0, batch);
    this.itemWidth = widthOf(item);
    this.batch = batch;
  }

  protected readValue(scanner: JsonScanner, row: number): void {
    if (scanner.peek() !== OPEN_ARRAY) throw this.misfit(scanner, scanner.position);
    const { batch, itemWidth, itemCount: first } = this;
    for (let more = scanner.enter(CLOSE_ARRAY); more; more = scanner.hasMore(CLOSE_ARRAY)) {
      batch.cells += itemWidth;
      if (batch.cells > batch.maxCells)
        throw new PairqlError(
          "LIMIT",
          `one record has too many objects in "${this.name}" for their many different keys. Name the keys to read with columns`,
        );
      this.items.read(scanner, this.itemCount++);
    }
    this.sizes[row] = this.itemCount - first;
  }

  override forgetFrom(row: number): void {
    for (let later = row; later < this.length; later++) this.itemCount -= this.sizes[later];
    this.sizes.fill(0, row, this.length);
    this.items.forgetFrom(this.itemCount);
    super.forgetFrom(row);
  }

  protected override reserve(rows: number): void {
    super.reserve(rows);
    this.sizes = grow(this.sizes, rows);
  }

  protected toVector(rows: number, valid: Validity): Vector {
    const offsets = new Int32Array(rows + 1);
    for (let row = 0; row < rows; row++) offsets[row + 1] = offsets[row] + this.sizes[row];
    return listVector(offsets, valid, this.items.finish(this.itemCount));
  }
}

/** Members that the layout does not name are passed over. */
export class StructBuilder extends Builder {
  private keys: Keys | undefined;
  private readonly members: readonly Member[];
  /** Made when a key first occurs, since a batch may have few of a file's keys. */
  private readonly fields: (Builder | undefined)[];
  private readonly rows: number;
  private readonly batch: BatchState;

  constructor(layout: JsonLayout, name: string, rows: number, members: readonly Member[], batch: BatchState) {
    super(layout, name, rows);
    this.members = members;
    this.fields = members.map(() => undefined);
    this.rows = rows;
    this.batch = batch;
  }

  protected readValue(scanner: JsonScanner, row: number): void {
    if (scanner.peek() !== OPEN_OBJECT) throw this.misfit(scanner, scanner.position);
    this.keys ??= new Keys(this.members.map((member) => member.key));
    const { keys, fields } = this;
    let key = NO_KEY;
    for (let more = scanner.enter(CLOSE_OBJECT); more; more = scanner.hasMore(CLOSE_OBJECT)) {
      key = keys.read(scanner, key);
      if (key < fields.length) (fields[key] ?? this.startField(key)).read(scanner, row);
      else scanner.skipValue();
    }
  }

  /** Reads the record whose offsets start at `slot` in a `RecordIndex` of the members' keys. */
  readIndexed(scanner: JsonScanner, row: number, starts: Int32Array, slot: number): void {
    if (starts[slot] !== 0) {
      scanner.position = starts[slot] - 1;
      this.read(scanner, row);
      return;
    }
    const { fields } = this;
    this.markValid(row);
    for (let key = 0; key < fields.length; key++) {
      scanner.position = starts[slot + 1 + key];
      if (scanner.position !== 0) (fields[key] ?? this.startField(key)).read(scanner, row);
    }
  }

  private startField(key: number): Builder {
    const { name, rows, batch } = this;
    const member = this.members[key];
    this.fields[key] = builderFor(member, name ? `${name}.${member.key}` : member.key, rows, batch);
    return this.fields[key];
  }

  override forgetFrom(row: number): void {
    for (const field of this.fields) field?.forgetFrom(row);
    super.forgetFrom(row);
  }

  protected toVector(rows: number, valid: Validity): Vector {
    const fields = this.members.map((member, key) => this.fields[key]?.finish(rows) ?? this.nulls(member, rows));
    return structVector(rows, valid, fields);
  }

  private nulls(member: Member, rows: number): Vector {
    const { batch } = this;
    const make = () => builderFor(member, "", rows, batch).finish(rows);
    if (isNested(member.type)) return make();
    const key = `${rows} ${member.type.kind}`;
    if (!batch.nulls.has(key)) batch.nulls.set(key, make());
    return batch.nulls.get(key) as Vector;
  }
}
