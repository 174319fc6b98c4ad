import { typeName } from "../../../core/types.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { grow } from "../../../runtime/vector/grow.ts";
import { validWhere } from "../../../runtime/vector/validity.ts";
import type { Validity, Vector } from "../../../runtime/vector/vector.ts";
import type { JsonLayout } from "./layout.ts";
import { JsonFault, type JsonScanner, QUOTE } from "./scanner.ts";
import { isPlaceholder } from "./shape.ts";

/** Fills a vector with the values that a scanner comes to. A row that is never read is NULL. */
export abstract class Builder {
  protected readonly layout: JsonLayout;
  /** One more than the last row that was read. */
  protected length = 0;
  private valid: Uint8Array;
  protected readonly name: string;
  private readonly hasPlaceholders: boolean;

  constructor(layout: JsonLayout, name: string, rows: number) {
    this.layout = layout;
    this.name = name;
    this.hasPlaceholders = layout.hasPlaceholders ?? false;
    this.valid = new Uint8Array(rows);
  }

  /** Rows come in order. One comes twice only if an object repeats a key. */
  read(scanner: JsonScanner, row: number): void {
    if (row < this.length) this.forgetFrom(row);
    if (scanner.skipNull() || (this.hasPlaceholders && skipPlaceholder(scanner))) return;
    this.markValid(row);
    this.readValue(scanner, row);
  }

  protected markValid(row: number): void {
    if (row >= this.valid.length) this.reserve(2 * row + 1);
    this.valid[row] = 1;
    this.length = row + 1;
  }

  forgetFrom(row: number): void {
    this.valid.fill(0, row, this.length);
    this.length = Math.min(row, this.length);
  }

  finish(rows: number): Vector {
    this.reserve(rows);
    return this.toVector(rows, validWhere(this.valid.subarray(0, rows)));
  }

  protected reserve(rows: number): void {
    this.valid = grow(this.valid, rows);
  }

  /** Only a type that the user chose can fail to fit a value. */
  protected misfit(scanner: JsonScanner, start: number): JsonFault {
    scanner.position = start;
    scanner.skipValue();
    const value = decodeText(scanner.bytes, start, Math.min(scanner.position, start + 60)).replace(/\s+/g, " ");
    return new JsonFault(`"${this.name}" is to be ${typeName(this.layout.type)}, but holds ${value}`, start);
  }

  protected abstract readValue(scanner: JsonScanner, row: number): void;
  protected abstract toVector(rows: number, valid: Validity): Vector;
}

function skipPlaceholder(scanner: JsonScanner): boolean {
  const start = scanner.position;
  if (scanner.peek() !== QUOTE) return false;
  scanner.skipValue();
  if (isPlaceholder(scanner)) return true;
  scanner.position = start;
  return false;
}
