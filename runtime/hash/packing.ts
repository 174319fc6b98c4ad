import { scaled } from "../../platform/stress.ts";
import { type Codes, type Digit, Scratch } from "./coder.ts";

const LANE_SPAN = 2 ** 32;
/** Below this a column's room grows fourfold. Above it direct slots are out of reach anyway, so it leaps. */
const SMALL_SPAN = scaled(2 ** 16);

/** Puts the codes of several columns into as few 32-bit lanes as their spans allow, like digits of a number. */
export class Packing {
  /** How many codes there is room for in each column. */
  readonly spans: readonly number[];
  /** The columns of each lane. */
  private readonly lanes: number[][] = [];
  private readonly scratch: Scratch[];

  constructor(spans: readonly number[]) {
    this.spans = spans;
    let product = Infinity;
    for (const [column, span] of spans.entries()) {
      if (product * span > LANE_SPAN) {
        this.lanes.push([]);
        product = 1;
      }
      this.lanes[this.lanes.length - 1].push(column);
      product *= span;
    }
    this.scratch = this.lanes.map(() => new Scratch());
  }

  /** How many different keys can be packed. */
  get span(): number {
    return this.spans.reduce((product, span) => product * span, 1);
  }

  get laneCount(): number {
    return this.lanes.length;
  }

  holds(digits: readonly Digit[]): boolean {
    return digits.every((digit, c) => digit.span <= this.spans[c]);
  }

  /** A packing that holds the digits, with room to spare where one is still growing. */
  grownFor(digits: readonly Digit[], expectedRows: number): Packing {
    const roomFor = ({ span, isDense }: Digit, c: number): number => {
      if (!isDense) return span;
      if (span <= this.spans[c]) return this.spans[c];
      return Math.min(2 ** 31, Math.max(4 * span, span > SMALL_SPAN ? expectedRows : 0));
    };
    return new Packing(digits.map(roomFor));
  }

  /** For keys that are hashed anyway: a wider key costs less than packing all of them anew. */
  withRoomFor(digits: readonly Digit[], rows: number): Packing {
    const roomFor = ({ span, isHashed }: Digit): number => (isHashed ? Math.min(2 ** 31, span + rows) : span);
    return new Packing(digits.map((digit, c) => Math.max(this.spans[c], roomFor(digit))));
  }

  pack(columns: readonly Codes[]): Codes[] {
    return this.lanes.map(([first, ...others], lane) => {
      let packed = columns[first];
      if (others.length === 0) return packed;
      const values = this.scratch[lane].take(packed.values.length);
      for (const column of others) {
        appendDigit(packed.values, this.spans[column], columns[column].values, values);
        packed = { values, base: (Math.imul(packed.base, this.spans[column]) + columns[column].base) | 0 };
      }
      return packed;
    });
  }
}

/** Unrolled: V8 checks each array anew on every turn of a loop. */
function appendDigit(upper: Int32Array, span: number, digits: Int32Array, out: Int32Array): void {
  const { length } = out;
  const factor = span | 0;
  let i = 0;
  for (; i < length % 4; i++) out[i] = Math.imul(upper[i], factor) + digits[i];
  for (; i < length; i += 4) {
    out[i] = Math.imul(upper[i], factor) + digits[i];
    out[i + 1] = Math.imul(upper[i + 1], factor) + digits[i + 1];
    out[i + 2] = Math.imul(upper[i + 2], factor) + digits[i + 2];
    out[i + 3] = Math.imul(upper[i + 3], factor) + digits[i + 3];
  }
}
