/** Counts different hashes: one by one while they are few, and then by HyperLogLog, with a standard error of 1.15%. */
import type { Sketch } from "./sketch.ts";

const INDEX_BITS = 13;
const REGISTERS = 2 ** INDEX_BITS;
const RANK_BITS = 32 - INDEX_BITS;
/** A state of up to this many numbers is the hashes. A longer one is the registers, four to a number. */
const MAX_EXACT = 256;

export const HYPERLOGLOG_BYTES = 2 * REGISTERS;

const registersIn = (state: Float64Array): Uint8Array => new Uint8Array(new Int32Array(state).buffer);

export class HyperLogLog implements Sketch {
  private readonly hashes = new Set<number>();
  private registers: Uint8Array | undefined;

  get size(): number {
    return this.registers ? REGISTERS / 4 : this.hashes.size;
  }

  add(hash: number): void {
    const { registers } = this;
    if (registers) {
      const rank = Math.clz32((hash << INDEX_BITS) | (1 << (INDEX_BITS - 1))) + 1;
      if (rank > registers[hash >>> RANK_BITS]) registers[hash >>> RANK_BITS] = rank;
    } else if (this.hashes.add(hash).size > MAX_EXACT) this.asRegisters();
  }

  merge(state: Float64Array): void {
    if (state.length <= MAX_EXACT) for (const hash of state) this.add(hash | 0);
    else {
      const [own, other] = [this.asRegisters(), registersIn(state)];
      for (let i = 0; i < REGISTERS; i++) own[i] = Math.max(own[i], other[i]);
    }
  }

  state(): ArrayLike<number> {
    return this.registers ? new Int32Array(this.registers.buffer) : [...this.hashes];
  }

  private asRegisters(): Uint8Array {
    this.registers ??= new Uint8Array(REGISTERS);
    for (const hash of this.hashes) this.add(hash);
    this.hashes.clear();
    return this.registers;
  }
}

/** The term for the registers that are still empty, as a share of all. */
function sigma(share: number): number {
  let sum = share;
  for (let [power, weight] = [share * share, 1]; power * weight > sum * Number.EPSILON; power *= power, weight *= 2)
    sum += power * weight;
  return sum;
}

/** The term for the registers that are full, from the share of those that are not. */
function tau(share: number): number {
  let sum = 1 - share;
  for (let [root, weight] = [Math.sqrt(share), 0.5]; weight > Number.EPSILON; root = Math.sqrt(root), weight /= 2)
    sum -= (1 - root) ** 2 * weight;
  return Math.max(0, sum) / 3;
}

/** By Ertl's improved estimator, which needs no correction for small or large counts. */
export function distinctCount(state: Float64Array): number {
  if (state.length <= MAX_EXACT) return state.length;
  const histogram = new Int32Array(RANK_BITS + 2);
  for (const rank of registersIn(state)) histogram[rank]++;
  let sum = REGISTERS * tau(1 - histogram[RANK_BITS + 1] / REGISTERS);
  for (let rank = RANK_BITS; rank > 0; rank--) sum = (sum + histogram[rank]) / 2;
  sum += REGISTERS * sigma(histogram[0] / REGISTERS);
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2 * sum));
}
