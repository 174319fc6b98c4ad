/** Up to this many rows, an insertion sort beats a counting pass. */
const SHORT_RUN = 32;
/** More buckets than 2^11 would not stay in the cache while rows are scattered over them. */
const MAX_DIGIT_BITS = 11;

/** Row numbers with a signed 32-bit key each, and a stable sort of any range of them, top digit first. */
export class RadixSorter {
  readonly keys: Int32Array;
  private readonly spareKeys: Int32Array;
  private readonly spareRows: Int32Array;
  private readonly counts: Int32Array;

  /** Rows that cannot end up among the first `wanted` are left in any order. */
  constructor(
    readonly rows: Int32Array,
    private readonly wanted: number,
  ) {
    const spare = rows.length > SHORT_RUN ? rows.length : 0;
    this.keys = new Int32Array(rows.length);
    this.spareKeys = new Int32Array(spare);
    this.spareRows = new Int32Array(spare);
    this.counts = new Int32Array(Math.min(spare, 1 << MAX_DIGIT_BITS));
  }

  sort(start: number, end: number): void {
    if (end - start <= SHORT_RUN) {
      this.insertionSort(start, end);
      return;
    }
    const { keys } = this;
    let sorted = start + 1;
    while (sorted < end && keys[sorted - 1] <= keys[sorted]) sorted++;
    if (sorted === end) return;
    let min = keys[start];
    let max = keys[sorted - 1];
    for (let i = sorted; i < end; i++) {
      if (keys[i] < min) min = keys[i];
      if (keys[i] > max) max = keys[i];
    }
    const keyBits = 32 - Math.clz32(max - min);
    const digitBits = Math.min(keyBits, MAX_DIGIT_BITS, 31 - Math.clz32(end - start));
    const shift = keyBits - digitBits;
    this.scatter(start, end, min, shift, 1 << digitBits);
    if (shift > 0) this.sortBuckets(start, end, min, shift);
  }

  private scatter(start: number, end: number, min: number, shift: number, buckets: number): void {
    const { keys, rows, spareKeys, spareRows, counts } = this;
    counts.fill(0, 0, buckets);
    for (let i = start; i < end; i++) counts[(keys[i] - min) >>> shift]++;
    for (let bucket = 0, at = start; bucket < buckets; bucket++) {
      const count = counts[bucket];
      counts[bucket] = at;
      at += count;
    }
    for (let i = start; i < end; i++) {
      const to = counts[(keys[i] - min) >>> shift]++;
      spareKeys[to] = keys[i];
      spareRows[to] = rows[i];
    }
    for (let i = start; i < end; i++) {
      keys[i] = spareKeys[i];
      rows[i] = spareRows[i];
    }
  }

  private sortBuckets(start: number, end: number, min: number, shift: number): void {
    const { keys } = this;
    for (let from = start, to = start; from < end && from < this.wanted; from = to) {
      const digit = (keys[to++] - min) >>> shift;
      while (to < end && (keys[to] - min) >>> shift === digit) to++;
      if (to - from > 1) this.sort(from, to);
    }
  }

  private insertionSort(start: number, end: number): void {
    const { keys, rows } = this;
    for (let i = start + 1; i < end; i++) {
      const key = keys[i];
      const row = rows[i];
      let at = i;
      for (; at > start && keys[at - 1] > key; at--) {
        keys[at] = keys[at - 1];
        rows[at] = rows[at - 1];
      }
      keys[at] = key;
      rows[at] = row;
    }
  }
}
