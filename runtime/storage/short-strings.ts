import { absorb, viewOf } from "../vector/hash.ts";
import type { Interner } from "../vector/interner.ts";
import type { Utf8Vector } from "../vector/vector.ts";

const MAX_BYTES = 16;
const SLOT_BITS = 13;
/** Four words that may overlap, the length plus 1, and the code. */
const SLOT_WORDS = 6;

/**
 * A cache before an interner, for a column of few and short strings. A string of up to 16 bytes is its own key, so
 * finding it takes no loop over its bytes.
 */
export class ShortStringCache {
  private readonly slots = new Int32Array(SLOT_WORDS << SLOT_BITS);

  constructor(private readonly interner: Interner) {}

  static suits({ strings: { offsets }, start, length }: Utf8Vector, distinct: number): boolean {
    return 2 * distinct <= 2 ** SLOT_BITS && offsets[start + length] - offsets[start] <= MAX_BYTES * length;
  }

  intern({ strings: { offsets, bytes }, start: first, length }: Utf8Vector): Int32Array {
    const { slots, interner } = this;
    const view = viewOf(bytes);
    const codes = new Int32Array(length);
    for (let i = 0; i < length; i++) {
      const start = offsets[first + i];
      const end = offsets[first + i + 1];
      const size = end - start;
      if (size > MAX_BYTES) {
        codes[i] = interner.intern(bytes, start, end);
        continue;
      }
      let a = 0;
      if (size >= 4) a = view.getInt32(start, true);
      else for (let at = start; at < end; at++) a = (a << 8) | bytes[at];
      const b = size > 4 ? view.getInt32(end - 4, true) : 0;
      const c = size > 8 ? view.getInt32(start + 4, true) : 0;
      const d = size > 12 ? view.getInt32(start + 8, true) : 0;
      const hash = Math.imul(absorb(absorb(a ^ size, b), (c + Math.imul(d, 31)) | 0), 0x85ebca6b);
      const slot = SLOT_WORDS * (hash >>> (32 - SLOT_BITS));
      const differs = (slots[slot] ^ a) | (slots[slot + 1] ^ b) | (slots[slot + 2] ^ c) | (slots[slot + 3] ^ d);
      if (differs !== 0 || slots[slot + 4] !== size + 1) {
        slots[slot] = a;
        slots[slot + 1] = b;
        slots[slot + 2] = c;
        slots[slot + 3] = d;
        slots[slot + 4] = size + 1;
        slots[slot + 5] = interner.intern(bytes, start, end);
      }
      codes[i] = slots[slot + 5];
    }
    return codes;
  }
}
