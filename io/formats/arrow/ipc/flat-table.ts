import { decodeText } from "../../../../runtime/vector/dictionary.ts";

/** A table in a FlatBuffer, the encoding of Arrow's metadata. A read outside the buffer throws a RangeError. */
export class FlatTable {
  private readonly view: DataView;
  private readonly at: number;

  private constructor(view: DataView, pointer: number) {
    this.view = view;
    this.at = pointer + view.getUint32(pointer, true);
  }

  static root(bytes: Uint8Array): FlatTable {
    return new FlatTable(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 0);
  }

  byte(slot: number, byDefault = 0): number {
    const at = this.locate(slot);
    return at === undefined ? byDefault : this.view.getUint8(at);
  }

  short(slot: number, byDefault = 0): number {
    const at = this.locate(slot);
    return at === undefined ? byDefault : this.view.getInt16(at, true);
  }

  int(slot: number, byDefault = 0): number {
    const at = this.locate(slot);
    return at === undefined ? byDefault : this.view.getInt32(at, true);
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
    const tables: FlatTable[] = [];
    for (let [at, end] = this.extent(slot, 4); at < end; at += 4) tables.push(new FlatTable(this.view, at));
    return tables;
  }

  /** The members of a vector's structs, end to end, where each has so many 64-bit integers. */
  longs(slot: number, perStruct: number): number[] {
    const longs: number[] = [];
    for (let [at, end] = this.extent(slot, 8 * perStruct); at < end; at += 8) longs.push(this.longAt(at));
    return longs;
  }

  text(slot: number): string {
    const [start, end] = this.extent(slot, 1);
    return decodeText(new Uint8Array(this.view.buffer, this.view.byteOffset, end), start, end);
  }

  /** Where the elements of a vector start and end. */
  private extent(slot: number, width: number): [number, number] {
    const pointer = this.locate(slot);
    if (pointer === undefined) return [0, 0];
    const start = pointer + this.view.getUint32(pointer, true) + 4;
    const end = start + width * this.view.getUint32(start - 4, true);
    if (end > this.view.byteLength) throw new RangeError("a list runs past the end of the metadata");
    return [start, end];
  }

  private longAt(at: number): number {
    const [low, high] = [this.view.getUint32(at, true), this.view.getInt32(at + 4, true)];
    return high === 0 ? low : low + 2 ** 32 * high;
  }

  private locate(slot: number): number | undefined {
    const slots = this.at - this.view.getInt32(this.at, true);
    const entry = 4 + 2 * slot;
    const offset = entry < this.view.getInt16(slots, true) ? this.view.getInt16(slots + entry, true) : 0;
    return offset === 0 ? undefined : this.at + offset;
  }
}
