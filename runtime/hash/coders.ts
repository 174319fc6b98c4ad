import type { BufferAllocator } from "../vector/buffers.ts";
import { hasSafeBounds } from "../vector/exact.ts";
import { isNarrow, isText, isWide, type ListVector, type StructVector, type Vector } from "../vector/vector.ts";
import { type Coder, type Codes, codesOfIds, RESERVED_CODES } from "./coder.ts";
import { HashedCoder, RangeCoder, WideCoder } from "./number-coders.ts";
import { PairTable } from "./pair-table.ts";
import { TextCoder } from "./text-coder.ts";

/** The cheapest coder that admits the vector, and all that `previous` did. */
export function coderFor(vector: Vector, expectedRows: number, allocator: BufferAllocator, previous?: Coder): Coder {
  if (isText(vector)) return new TextCoder(vector, expectedRows, allocator);
  if (vector.kind === "list" || vector.kind === "struct") return new NestedCoder(allocator);
  if (hasSafeBounds(vector)) {
    const range = previous instanceof RangeCoder ? previous.widenedTo(vector) : RangeCoder.over(vector);
    if (range) return range;
  }
  const hashed = new HashedCoder(allocator);
  return hashed.admits(vector) ? hashed : new WideCoder(allocator);
}

/** No id, and not the -1 of a value that is unknown. */
const EMPTY_PATH = -2;

/** Lists and structs. A value is the path through its items' or fields' codes, and each prefix of a path has an id. */
class NestedCoder implements Coder {
  readonly isDense = true;
  readonly isHashed = true;
  private readonly members: Coder[] = [];
  private readonly paths: PairTable;

  constructor(private readonly allocator: BufferAllocator) {
    this.paths = new PairTable(allocator);
  }

  get span(): number {
    return this.paths.size + RESERVED_CODES;
  }

  admits(): boolean {
    return true;
  }

  encode(given: Vector, adding: boolean): Codes {
    const vector = given as ListVector | StructVector;
    const members = (vector.kind === "list" ? [vector.items] : vector.fields).map((member, m) => {
      this.members[m] ??= lastingCoder(member, this.allocator);
      const { values, base } = this.members[m].encode(member, adding);
      return values.map((value) => value - base);
    });
    const ids = new Int32Array(vector.length);
    for (let i = 0; i < ids.length; i++) {
      let path = this.paths.idOf(EMPTY_PATH, 0, adding);
      if (vector.kind === "struct") for (const field of members) path = this.paths.idOf(path, field[i], adding);
      else
        for (let item = vector.offsets[i]; item < vector.offsets[i + 1]; item++)
          path = this.paths.idOf(path, members[0][item], adding);
      ids[i] = path;
    }
    return codesOfIds(ids, vector.valid);
  }
}

/** A coder that admits whatever comes later. */
function lastingCoder(vector: Vector, allocator: BufferAllocator): Coder {
  return isNarrow(vector) || isWide(vector) ? new WideCoder(allocator) : coderFor(vector, 0, allocator);
}
