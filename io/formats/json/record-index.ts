/**
 * The kernel of assembly/json.ts. It passes the records that would tell a shape nothing new, and notes where their
 * wanted members lie, so that JavaScript reads only those.
 */
import { JSON_BINARY } from "../../../platform/json-binary.ts";
import { type Globals, type Instance, KernelPool } from "../../../platform/kernel-pool.ts";
import { scaled } from "../../../platform/stress.ts";
import { utf8 } from "../../text/characters.ts";
import { FRACTION_TOKEN, INTEGER_TOKEN, type JsonScanner, LONG_TOKEN, STRING_TOKEN } from "./scanner.ts";
import { type JsonShape, OBJECT_KIND } from "./shape.ts";

type Constant = "NODES" | "KEYS" | "TEXT" | "TEXT_BYTES" | "STARTS" | "MAX_STARTS" | "MAX_SEARCHED";

interface Exports extends Globals<Constant | "position"> {
  passRecords(
    at: number,
    root: number,
    slot: number,
    width: number,
    step: number,
    limit: number,
    commas: number,
  ): number;
}

export const JSON_KERNELS = new KernelPool<Exports>(JSON_BINARY, 7 * 2 ** 20);

/** What may part two records, as bits. */
export const [BY_COMMAS, BY_SPACE] = [1, 2];

/** What a node allows, beside the kinds of a shape. */
const [EMPTY_STRINGS, OTHER_KEYS, ANYTHING] = [128, 256, 511];
const [ALLOWED, DATE_PARTS, ITEM, FIRST_FIELD, FIELDS_END, KEY, KEY_LENGTH, COLUMN, NEXT] = Array(9).keys();
const NODE_WORDS = 10;
/** Below this, the kernel would not earn back its compilation. */
const MIN_KERNEL_BYTES = scaled(2 ** 14);
/** Stands for a key that JSON can spell only with escapes. No UTF-8 has this byte. */
const UNMATCHED = Uint8Array.of(0xff);

/** The values that cannot change a shape, now or later. */
function allowedBy({ kinds, dates, needsInteger, placeholder, hasTooManyKeys, wantsDurations }: JsonShape): number {
  return (
    (kinds & ~(STRING_TOKEN | LONG_TOKEN)) |
    (kinds & (LONG_TOKEN | FRACTION_TOKEN) ? INTEGER_TOKEN : 0) |
    (needsInteger ? LONG_TOKEN : 0) |
    (dates.isPossible || wantsDurations ? 0 : STRING_TOKEN) |
    (placeholder === undefined ? 0 : EMPTY_STRINGS) |
    (hasTooManyKeys ? OTHER_KEYS : 0)
  );
}

export class RecordIndex {
  /**
   * For each of the window's first `rows` records, `width` offsets: its own plus 1 if it has to be read whole, and else 0 and
   * that of each key's value, or 0.
   */
  starts: Int32Array = new Int32Array(0);
  rows = 0;
  readonly width: number;
  /** The offset after the last of those records. */
  end = 0;
  private kernel: Instance<Exports> | undefined;
  private words: Int32Array = new Int32Array(0);
  private bytes = new Uint8Array(0);
  private ownBytes = new Uint8Array(0);
  private isInKernel = false;
  /** Addresses: the records' node, or 0 if there is none, and the first free ones. */
  private root = 0;
  private nextNode = 0;
  private nextKey = 0;
  private misses = 0;

  constructor(private readonly keys: readonly string[] = []) {
    this.width = 1 + keys.length;
  }

  /** Room for the next window's text. */
  reserve(size: number): Uint8Array<ArrayBuffer> {
    this.rows = 0;
    if (size >= MIN_KERNEL_BYTES && !this.kernel) this.takeKernel();
    this.isInKernel = size <= this.bytes.length;
    if (!this.isInKernel && this.ownBytes.length < size) this.ownBytes = new Uint8Array(size);
    return this.isInKernel ? this.bytes : this.ownBytes;
  }

  /** Passes as many records as the kernel takes, and gives their count. */
  pass(scanner: JsonScanner, commas: number): number {
    if (!this.kernel || !this.isInKernel || this.root === 0) return 0;
    const { wasm } = this.kernel;
    const { root, width, room } = this;
    // Once the index is full, the records' starts all go to its spare row.
    const [step, limit] = room > 0 ? [width, room] : [0, scanner.end];
    const count = wasm.passRecords(scanner.position, root, this.rows * width, width, step, limit, commas);
    scanner.position = wasm.position.value;
    if (room > 0 && count > 0) this.add(count, scanner.position);
    return count;
  }

  /** Takes in a record that the kernel left, and that the shape has noted. Ever more rarely, the kernel is told of that. */
  addNoted(start: number, end: number, shape: JsonShape): void {
    if (!this.isInKernel) return;
    if (this.room > 0) {
      this.starts[this.rows * this.width] = start + 1;
      this.add(1, end);
    }
    if ((this.misses & ++this.misses) === 0 && shape.kinds === OBJECT_KIND) this.describe(shape);
  }

  /** For records that have been checked: any object will do. */
  acceptAll(): void {
    if (this.kernel && this.root === 0 && this.keys.length <= this.kernel.wasm.MAX_SEARCHED.value) this.describe();
  }

  close(): void {
    if (this.kernel) JSON_KERNELS.giveBack(this.kernel);
    this.kernel = undefined;
  }

  private get room(): number {
    return Math.floor(this.starts.length / this.width) - 1 - this.rows;
  }

  private add(rows: number, end: number): void {
    this.rows += rows;
    this.end = end;
  }

  private takeKernel(): void {
    this.kernel = JSON_KERNELS.take();
    if (!this.kernel) return;
    const { wasm, memory } = this.kernel;
    this.words = new Int32Array(memory);
    this.bytes = new Uint8Array(memory, wasm.TEXT.value, wasm.TEXT_BYTES.value);
    this.starts = new Int32Array(memory, wasm.STARTS.value, Math.max(2 * this.width, scaled(wasm.MAX_STARTS.value)));
  }

  /** Writes the kernel's nodes. */
  private describe(shape?: JsonShape): void {
    const { wasm } = this.kernel as Instance<Exports>;
    [this.nextNode, this.nextKey, this.root] = [wasm.NODES.value, wasm.KEYS.value, 0];
    const anything = this.addNodes(2);
    const root = anything + 4 * NODE_WORDS;
    this.writeNode(anything, undefined, []);
    // The kernel would not look for the keys of a record that has too many.
    if (shape?.hasTooManyKeys || !this.writeNode(root, shape, shape?.names ?? this.keys)) return;
    const columns = new Map(this.keys.map((key, k) => [key, k + 1]));
    const first = this.words[root / 4 + FIRST_FIELD] / 4;
    for (const [f, name] of (shape?.names ?? this.keys).entries())
      this.words[first + f * NODE_WORDS + COLUMN] = columns.get(name) ?? 0;
    this.root = root;
  }

  /** Their address, or 0 if there is no room. */
  private addNodes(count: number): number {
    const first = this.nextNode;
    this.nextNode += 4 * NODE_WORDS * count;
    if (this.nextNode > (this.kernel as Instance<Exports>).wasm.KEYS.value) return 0;
    this.words.fill(0, first / 4, this.nextNode / 4);
    return first;
  }

  /** Without a shape, the node allows anything. False if there is no room. */
  private writeNode(address: number, shape: JsonShape | undefined, names: readonly string[]): boolean {
    const { words } = this;
    const { wasm, memory } = this.kernel as Instance<Exports>;
    const node = address / 4;
    const writeChild = (at: number, child: JsonShape | undefined) =>
      at !== 0 && this.writeNode(at, child, child && !child.hasTooManyKeys ? child.names : []);
    words[node + ALLOWED] = shape ? allowedBy(shape) : ANYTHING;
    words[node + DATE_PARTS] = shape && !shape.wantsDurations ? shape.dates.isoParts : 0;
    words[node + ITEM] = shape?.item ? this.addNodes(1) : wasm.NODES.value;
    if (shape?.item && !writeChild(words[node + ITEM], shape.item)) return false;
    if (names.length === 0) return true;
    const first = this.addNodes(names.length);
    words[node + FIRST_FIELD] = first;
    words[node + FIELDS_END] = this.nextNode;
    return names.every((name, f) => {
      const field = first / 4 + f * NODE_WORDS;
      const key = JSON.stringify(name).length === name.length + 2 ? utf8(`${name}"`) : UNMATCHED;
      if (first === 0 || this.nextKey + key.length > wasm.TEXT.value) return false;
      new Uint8Array(memory).set(key, this.nextKey);
      words[field + KEY] = this.nextKey;
      words[field + KEY_LENGTH] = key.length;
      words[field + NEXT] = first + 4 * NODE_WORDS * ((f + 1) % names.length);
      this.nextKey += key.length;
      return writeChild(4 * field, shape?.fields[f]);
    });
  }
}
