import { escapeByte, formatBytes } from "../../../core/blob.ts";
import { type Field, isNested, type SqlType } from "../../../core/types.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { asDictionary } from "../../../runtime/vector/text.ts";
import { isNullAt } from "../../../runtime/vector/validity.ts";
import { valueAt } from "../../../runtime/vector/values.ts";
import { type Batch, isText, type Vector } from "../../../runtime/vector/vector.ts";
import { ByteBuffer } from "../../text/byte-writer.ts";
import { utf8 } from "../../text/characters.ts";
import { type CellWriter, exactText, scalarWriter } from "../../text/scalars.ts";
import type { EncodedPart, Encoder } from "../encoder.ts";

export interface CsvSettings {
  readonly format: "csv";
  readonly gzip: boolean;
  readonly header: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  readonly guardsFormulas: boolean;
}

const [TAB, NEWLINE, SPACE, QUOTE, APOSTROPHE] = [9, 10, 32, 34, 39];

/** What a spreadsheet would run: also after spaces, which some trim, and with the full-width signs that some accept. */
const FORMULA = /^[\t\r\n]|^ *[=+\-@＝＋－＠]/;
/** A dash or a negative number that happens to be held as text. */
const HARMLESS = /^-(\d+(\.\d+)?)?$/;
const MAY_START_FORMULA = byteSet([...utf8("\t\r\n =+-@"), utf8("＝")[0]]);

function byteSet(members: Iterable<number>): Uint8Array {
  const set = new Uint8Array(256);
  for (const member of members) set[member] = 1;
  return set;
}

/** Writes delimited text. Empty text is `""`, so that it differs from NULL. */
export class CsvEncoder implements Encoder {
  hasGuarded = false;
  private readonly out = new ByteBuffer();
  private readonly schema: readonly Field[];
  private readonly guardsFormulas: boolean;
  private readonly delimiter: Uint8Array;
  private readonly nullText: Uint8Array;
  /** The bytes that put a field in quotes. Some readers take # for the start of a comment. */
  private readonly special: Uint8Array;
  /** Whether a number or a date could hold the delimiter, or pass for NULL. */
  private readonly quotesScalars: boolean;

  constructor(schema: readonly Field[], { header, delimiter, nullText, guardsFormulas }: CsvSettings) {
    this.schema = schema;
    this.guardsFormulas = guardsFormulas;
    this.delimiter = utf8(delimiter);
    this.nullText = utf8(nullText);
    this.special = byteSet([...utf8('"\r\n#'), this.delimiter[0]]);
    this.quotesScalars = /^[\w .:+()-]/.test(delimiter) || /^[\d-]|^(true|false|nan|inf)$/.test(nullText);
    if (header) this.writeHeader();
  }

  add({ length, columns }: Batch): Uint8Array[] {
    const { out, delimiter, nullText } = this;
    const writers = columns.map((column, c) => this.cellWriter(column, this.schema[c].type));
    const validities = columns.map((column) => column.valid);
    for (let row = 0; row < length; row++) {
      for (let c = 0; c < writers.length; c++) {
        if (c > 0) out.append(delimiter);
        const valid = validities[c];
        if (isNullAt(valid, row)) out.append(nullText);
        else writers[c](row);
      }
      out.byte(NEWLINE);
    }
    return [out.take()];
  }

  append({ chunks, metadata }: EncodedPart): Uint8Array[] {
    this.hasGuarded ||= metadata === true;
    return [this.out.take(), ...chunks];
  }

  finish(): Uint8Array[] {
    return [this.out.take()];
  }

  private writeHeader(): void {
    for (const [c, { name }] of this.schema.entries()) {
      if (c > 0) this.out.append(this.delimiter);
      const bytes = utf8(name);
      this.writeText(bytes, 0, bytes.length);
    }
    this.out.byte(NEWLINE);
  }

  private cellWriter(vector: Vector, type: SqlType): CellWriter {
    if (isText(vector)) {
      const { codes, dictionary } = asDictionary(vector);
      const { bytes, offsets } = dictionary;
      if (type.kind === "BLOB")
        return (row) => this.writeBlob(bytes.subarray(offsets[codes[row]], offsets[codes[row] + 1]));
      // The only JSON that starts as a formula does is a number.
      if (type.kind === "JSON") return (row) => this.writeField(bytes, offsets[codes[row]], offsets[codes[row] + 1]);
      return (row) => this.writeText(bytes, offsets[codes[row]], offsets[codes[row] + 1]);
    }
    if (!isNested(type) && !this.quotesScalars) return scalarWriter(this.out, vector, type);
    return (row) => {
      const bytes = utf8(exactText(valueAt(vector, row), type));
      this.writeField(bytes, 0, bytes.length);
    };
  }

  /** An escape defuses a formula, and is read back as the same byte. */
  private writeBlob(blob: Uint8Array): void {
    const text = formatBytes(blob);
    const bytes = utf8(this.guardsFormulas && isFormula(text) ? escapeByte(blob[0]) + text.slice(1) : text);
    this.writeField(bytes, 0, bytes.length);
  }

  private writeText(source: Uint8Array, start: number, end: number): void {
    if (this.guardsFormulas && MAY_START_FORMULA[source[start]] === 1 && isFormula(decodeText(source, start, end))) {
      this.hasGuarded = true;
      const guarded = new Uint8Array(end - start + 1).fill(APOSTROPHE, 0, 1);
      guarded.set(source.subarray(start, end), 1);
      this.writeField(guarded, 0, guarded.length);
    } else this.writeField(source, start, end);
  }

  /** Copies and checks in one pass, and starts over in the rare case that quotes are needed. */
  private writeField(source: Uint8Array, start: number, end: number): void {
    const { out, special } = this;
    out.reserve(end - start);
    const { bytes } = out;
    let isSpecial = 0;
    for (let from = start, to = out.length; from < end; from++, to++) {
      bytes[to] = source[from];
      isSpecial |= special[source[from]];
    }
    if (isSpecial === 0 && !this.wouldBeMisread(source, start, end)) out.length += end - start;
    else this.writeQuoted(source, start, end);
  }

  /** Whether a reader would take the bare field for NULL, or trim it. */
  private wouldBeMisread(source: Uint8Array, start: number, end: number): boolean {
    if (start === end || isBlank(source[start]) || isBlank(source[end - 1])) return true;
    return end - start === this.nullText.length && this.nullText.every((byte, i) => byte === source[start + i]);
  }

  private writeQuoted(source: Uint8Array, start: number, end: number): void {
    const { out } = this;
    out.reserve(2 * (end - start) + 2);
    const { bytes } = out;
    let to = out.length;
    bytes[to++] = QUOTE;
    for (let from = start; from < end; from++) {
      if (source[from] === QUOTE) bytes[to++] = QUOTE;
      bytes[to++] = source[from];
    }
    bytes[to++] = QUOTE;
    out.length = to;
  }
}

const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB;
const isFormula = (text: string): boolean => FORMULA.test(text) && !HARMLESS.test(text);
