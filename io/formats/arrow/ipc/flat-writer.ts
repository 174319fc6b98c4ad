/** Writes FlatBuffers, the encoding of Arrow's metadata. */

/** A field's value: a whole number from 0 up, or something that the field points to. */
type Slot = number | Target | undefined;

type Target = Table | string | { readonly tables: readonly Table[] } | Structs;

/** A vector of structs of 64-bit integers, by their members end to end. */
interface Structs {
  readonly longs: readonly number[];
  readonly perStruct: number;
}

/** Its fields, by slot number. */
export type Table = readonly Slot[];

/** Every field gets this much, which keeps each one aligned. */
const FIELD_BYTES = 8;

/** Writes front to back, so that each pointer leads forward, as the format demands. */
class Writer {
  bytes = new Uint8Array(1024);
  private view = new DataView(this.bytes.buffer);
  private size = 0;

  /** Room for `length` bytes, of which the one at `offset` lies at a multiple of 8. */
  take(length: number, offset = 0): number {
    const at = this.size + (-(this.size + offset) & 7);
    this.size = at + length;
    if (this.size > this.bytes.length) {
      const larger = new Uint8Array(2 * this.size);
      larger.set(this.bytes);
      [this.bytes, this.view] = [larger, new DataView(larger.buffer)];
    }
    return at;
  }

  point(from: number, target: Target): void {
    const to = this.write(target);
    this.view.setUint32(from, to - from, true);
  }

  private write(target: Target): number {
    if (typeof target === "string") {
      const text = /^[ -~]*$/.test(target) ? undefined : new TextEncoder().encode(target);
      const { length } = text ?? target;
      const at = this.vector(length, length + 1);
      for (let i = 0; i < length; i++) this.bytes[at + 4 + i] = text ? text[i] : target.charCodeAt(i);
      return at;
    }
    if ("tables" in target) {
      const at = this.vector(target.tables.length, 4 * target.tables.length);
      for (const [i, table] of target.tables.entries()) this.point(at + 4 + 4 * i, table);
      return at;
    }
    if (!("longs" in target)) return this.table(target);
    const at = this.vector(target.longs.length / target.perStruct, 8 * target.longs.length);
    for (const [i, value] of target.longs.entries()) this.number(at + 4 + 8 * i, value);
    return at;
  }

  private vector(count: number, bytes: number): number {
    const at = this.take(4 + bytes, 4);
    this.view.setUint32(at, count, true);
    return at;
  }

  private table(slots: Table): number {
    const index = this.take(4 + 2 * slots.length);
    const at = this.take(4 + FIELD_BYTES * slots.length, 4);
    this.view.setUint16(index, 4 + 2 * slots.length, true);
    this.view.setUint16(index + 2, 4 + FIELD_BYTES * slots.length, true);
    this.view.setInt32(at, at - index, true);
    for (const [s, slot] of slots.entries()) {
      if (slot === undefined) continue;
      const offset = 4 + FIELD_BYTES * s;
      this.view.setUint16(index + 4 + 2 * s, offset, true);
      if (typeof slot === "number") this.number(at + offset, slot);
      else this.point(at + offset, slot);
    }
    return at;
  }

  /** The low bytes come first, so a narrower field reads the same number. */
  private number(at: number, value: number): void {
    this.view.setUint32(at, value >>> 0, true);
    this.view.setUint32(at + 4, value / 2 ** 32, true);
  }
}

/** A buffer whose length is a multiple of 8, after `prefix` bytes that are left for the caller. */
export function writeFlatBuffer(root: Table, prefix = 0): Uint8Array {
  const writer = new Writer();
  writer.take(prefix);
  writer.point(writer.take(4), root);
  const end = writer.take(0);
  return writer.bytes.subarray(0, end);
}
