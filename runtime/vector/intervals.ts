import { MICROS_PER_DAY } from "../../core/calendar.ts";
import { unpackInterval } from "../../core/interval.ts";
import { type Exact, holdsIntervals, type SqlType } from "../../core/types.ts";
import { ExactBuilder, exactAt } from "./exact.ts";
import { type IntervalFields, joinIntervals, splitIntervals } from "./interval-fields.ts";
import { isValidAt } from "./validity.ts";
import { type ExactVector, isNarrow, type Vector } from "./vector.ts";

const DAY = BigInt(MICROS_PER_DAY);

/** Carries 24 hours into a day and 30 days into a month. Packed like that, intervals order as integers do. */
function normalize(packed: Exact): Exact {
  const { months, days, micros } = unpackInterval(packed);
  const allDays = BigInt(days) + micros / DAY;
  return BigInt.asIntN(128, ((BigInt(months) + allDays / 30n) << 96n) + ((allDays % 30n) << 64n) + (micros % DAY));
}

/** `normalize` without BigInt. It changes the fields. */
function carry({ months, days, micros }: IntervalFields): void {
  for (let i = 0; i < micros.length; i++) {
    const time = micros[i] % MICROS_PER_DAY;
    const allDays = days[i] + (micros[i] - time) / MICROS_PER_DAY;
    months[i] += Math.trunc(allDays / 30);
    days[i] = allDays % 30;
    micros[i] = time;
  }
}

function normalizeAll(vector: ExactVector): Vector {
  if (isNarrow(vector) && vector.min > -MICROS_PER_DAY && vector.max < MICROS_PER_DAY) return vector;
  const fields = splitIntervals(vector);
  if (fields) {
    carry(fields);
    return joinIntervals(fields, vector.valid);
  }
  const builder = new ExactBuilder(vector.length);
  for (let row = 0; row < vector.length; row++)
    if (isValidAt(vector.valid, row)) builder.set(row, normalize(exactAt(vector, row)));
  return builder.finish(vector.valid);
}

/** The values in a form that sorts and hashes as SQL compares them. Only intervals change, at any depth. */
export function comparable(vector: Vector, type: SqlType): Vector {
  if (!holdsIntervals(type)) return vector;
  if (vector.kind === "list" && type.kind === "LIST") return { ...vector, items: comparable(vector.items, type.item) };
  if (vector.kind === "struct" && type.kind === "STRUCT")
    return { ...vector, fields: vector.fields.map((field, f) => comparable(field, type.fields[f].type)) };
  return normalizeAll(vector as ExactVector);
}
