/** Without WebAssembly, finds the bytes that can end a cell or change its meaning: separators, line ends, quotes. */
import { grow } from "../../../runtime/vector/grow.ts";
import { CR, LF } from "../../text/characters.ts";
import { MARGIN } from "./cells.ts";
import { type Dialect, NO_BYTE } from "./record.ts";

const PIECE_BYTES = 2 ** 14;
/** Each takes eight bytes. Only a window that has grown to hold a huge record has more. */
const MAX_ENTRIES = 2 ** 21;

export class StructuralIndex {
  /**
   * `MARGIN`, then each structural byte's offset and the one after it. Where all of them part cells, these are the
   * cells' bounds as they stand.
   */
  edges = Int32Array.of(MARGIN);
  count = 0;
  /** How many of those bytes are not the separator. */
  others = 0;
  readonly isStructural = new Uint8Array(256);
  /** The separator's first byte, then the quote, the escape and the comment. */
  private readonly special: number[];

  constructor({ separator, quote, escape: escaper, comment }: Dialect) {
    this.special = [separator[0], quote, escaper, comment].map((byte) => (byte === NO_BYTE ? LF : byte));
    for (const byte of [LF, CR, ...this.special]) this.isStructural[byte] = 1;
  }

  /** False if there are too many to keep. */
  find(bytes: Uint8Array, end: number): boolean {
    this.count = this.others = 0;
    for (let start = MARGIN; start < end; start += PIECE_BYTES) {
      this.findInPiece(bytes, start, Math.min(end, start + PIECE_BYTES));
      if (this.count > MAX_ENTRIES) return false;
    }
    return true;
  }

  private findInPiece(bytes: Uint8Array, start: number, end: number): void {
    let slot = 1 + 2 * this.count;
    this.edges = grow(this.edges, slot + 2 * (end - start));
    const { edges, isStructural } = this;
    const [separator] = this.special;
    for (let i = start; i < end; i++) {
      if (isStructural[bytes[i]] === 0) continue;
      edges[slot++] = i;
      edges[slot++] = i + 1;
      if (bytes[i] !== separator) this.others++;
    }
    this.count = (slot - 1) / 2;
  }
}
