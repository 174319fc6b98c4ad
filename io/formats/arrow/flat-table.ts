import { decodeText } from "../../../runtime/vector/dictionary.ts";

/** A table in a FlatBuffer, the encoding of Arrow's metadata. A read outside the buffer throws a RangeError. */
export class FlatTable {
  private readonly view: DataView;
  /** Where it lies in its buffer. */
  readonly at: number;

  private constructor(view: DataView, pointer: number) {
    this.view = view;
    this.at = pointer + view.getUint32(pointer, true);
  }

  static root(bytes: Uint8Array): FlatTable {
    return new FlatTable(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0);
  }

  byte(slot: number): number {
    const at = this.locate(slot);
    return at === undefined ? 0 : this.view.getUint8(at);
  }

  long(slot: number): number {
    const at = this.locate(slot);
    return at === undefined ? 0 : this.longAt(at);
  }

  table(slot: number): FlatTable | undefined {
    const at = this.locate(slot);
    return at === undefined ? undefined : new FlatTable(this.view, at);
  }

  tables(slot: number): FlatTable[] {
    return this.elements(slot, 4).map((at) => new FlatTable(this.view, at));
  }

  /** The 64-bit integer that each struct of a vector starts with. */
  leadingLongs(slot: number, width: number): number[] {
    return this.elements(slot, width).map((at) => this.longAt(at));
  }

  /** Both members of each struct of two 64-bit integers in a vector. */
  longPairs(slot: number): number[] {
    const longs: number[] = [];
    for (const at of this.elements(slot, 16)) longs.push(this.longAt(at), this.longAt(at + 8));
    return longs;
  }

  text(slot: number): string {
    const start = this.locate(slot) as number;
    const at = start + this.view.getUint32(start, true);
    return decodeText(
      new Uint8Array(this.view.buffer, this.view.byteOffset),
      at + 4,
      at + 4 + this.view.getUint32(at, true),
    );
  }

  private elements(slot: number, width: number): number[] {
    const pointer = this.locate(slot);
    if (pointer === undefined) return [];
    const start = pointer + this.view.getUint32(pointer, true) + 4;
    const length = this.view.getUint32(start - 4, true);
    if (start + length * width > this.view.byteLength) throw new RangeError("a list runs past the end of the metadata");
    return Array.from({ length }, (_, i) => start + i * width);
  }

  private longAt(at: number): number {
    return Number(this.view.getBigInt64(at, true));
  }

  private locate(slot: number): number | undefined {
    const slots = this.at - this.view.getInt32(this.at, true);
    const entry = 4 + 2 * slot;
    const offset = entry < this.view.getInt16(slots, true) ? this.view.getInt16(slots + entry, true) : 0;
    return offset === 0 ? undefined : this.at + offset;
  }
}
