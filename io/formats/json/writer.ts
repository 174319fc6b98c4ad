import { compactJson } from "../../../core/json.ts";
import { type Field, isNumeric, type SqlType } from "../../../core/types.ts";
import { bitAt } from "../../../runtime/vector/bitmap.ts";
import { asDictionary } from "../../../runtime/vector/text.ts";
import { valueAt } from "../../../runtime/vector/values.ts";
import {
  type Batch,
  type DictionaryVector,
  type FloatVector,
  isText,
  type ListVector,
  type StructVector,
  type Vector,
} from "../../../runtime/vector/vector.ts";
import { ByteBuffer } from "../../text/byte-writer.ts";
import { utf8 } from "../../text/characters.ts";
import { type CellWriter, exactText, scalarWriter } from "../../text/scalars.ts";
import type { EncodedPart, Encoder } from "../encoder.ts";

export interface JsonSettings {
  readonly format: "json";
  readonly gzip: boolean;
  readonly array: boolean;
  /** Writes NaN and the infinities as strings, since strict JSON has no such numbers. */
  readonly strict: boolean;
}

const [NEWLINE, QUOTE, COMMA, BACKSLASH, OPEN_BRACE, CLOSE_BRACE] = [10, 34, 44, 92, 123, 125];

/** Writes an object per row, a row per line. Numbers are written exactly, never by way of a double. */
export class JsonEncoder implements Encoder {
  private readonly out = new ByteBuffer();
  private readonly schema: readonly Field[];
  private readonly settings: JsonSettings;
  private isEmpty = true;

  constructor(schema: readonly Field[], settings: JsonSettings) {
    this.schema = schema;
    this.settings = settings;
    if (settings.array) this.out.ascii("[");
  }

  add({ length, columns }: Batch): Uint8Array[] {
    const { out } = this;
    const { array } = this.settings;
    const writeRow = this.objectWriter(columns, this.schema);
    for (let row = 0; row < length; row++) {
      if (array && !this.isEmpty) out.ascii(",\n");
      this.isEmpty = false;
      writeRow(row);
      if (!array) out.byte(NEWLINE);
    }
    return [out.take()];
  }

  append({ chunks }: EncodedPart): readonly Uint8Array[] {
    return chunks;
  }

  finish(): Uint8Array[] {
    if (this.settings.array) this.out.ascii("]\n");
    return [this.out.take()];
  }

  private nullableWriter(vector: Vector, type: SqlType): CellWriter {
    const { valid } = vector;
    const write = this.valueWriter(vector, type);
    return valid === null ? write : (row) => (bitAt(valid, row) === 0 ? this.out.ascii("null") : write(row));
  }

  private valueWriter(vector: Vector, type: SqlType): CellWriter {
    const { out } = this;
    if (type.kind === "STRUCT") return this.objectWriter((vector as StructVector).fields, type.fields);
    if (type.kind === "LIST") return this.arrayWriter(vector as ListVector, type.item);
    if (type.kind === "JSON")
      return (row) => out.append(utf8(compactJson(valueAt(vector, row) as string, this.settings.strict)));
    if (type.kind === "BLOB") return (row) => out.ascii(JSON.stringify(exactText(valueAt(vector, row), type)));
    if (isText(vector)) return stringWriter(out, asDictionary(vector));
    if (vector.kind === "float") return this.floatWriter(vector, type);
    const write = scalarWriter(out, vector, type);
    if (isNumeric(type) || type.kind === "BOOLEAN") return write;
    return (row) => {
      out.byte(QUOTE);
      write(row);
      out.byte(QUOTE);
    };
  }

  private floatWriter(vector: FloatVector, type: SqlType): CellWriter {
    const { values } = vector;
    const write = scalarWriter(this.out, vector, type);
    return (row) => {
      if (Number.isFinite(values[row])) write(row);
      else this.out.ascii(this.settings.strict ? `"${exactText(values[row], type)}"` : String(values[row]));
    };
  }

  private objectWriter(vectors: readonly Vector[], fields: readonly Field[]): CellWriter {
    const { out } = this;
    const keys = fields.map(({ name }, f) => utf8(`${f > 0 ? "," : ""}${JSON.stringify(name)}:`));
    const writers = fields.map(({ type }, f) => this.nullableWriter(vectors[f], type));
    return (row) => {
      out.byte(OPEN_BRACE);
      for (let f = 0; f < writers.length; f++) {
        out.append(keys[f]);
        writers[f](row);
      }
      out.byte(CLOSE_BRACE);
    };
  }

  private arrayWriter({ offsets, items }: ListVector, itemType: SqlType): CellWriter {
    const { out } = this;
    const writeItem = this.nullableWriter(items, itemType);
    return (row) => {
      out.ascii("[");
      for (let item = offsets[row]; item < offsets[row + 1]; item++) {
        if (item > offsets[row]) out.byte(COMMA);
        writeItem(item);
      }
      out.ascii("]");
    };
  }
}

function stringWriter(out: ByteBuffer, { codes, dictionary: { bytes, offsets } }: DictionaryVector): CellWriter {
  return (row) => {
    const end = offsets[codes[row] + 1];
    let unwritten = offsets[codes[row]];
    out.byte(QUOTE);
    for (let at = unwritten; at < end; at++) {
      const byte = bytes[at];
      if (byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH) continue;
      out.append(bytes, unwritten, at);
      out.ascii(JSON.stringify(String.fromCharCode(byte)).slice(1, -1));
      unwritten = at + 1;
    }
    out.append(bytes, unwritten, end);
    out.byte(QUOTE);
  };
}
