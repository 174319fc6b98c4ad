/** Hours, minutes and seconds of timestamps without a zone. They need no calendar, and take one division each. */
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from "../../../../core/calendar.ts";
import type { DatePart } from "../../../../core/date-parts.ts";
import { doubles, int32s } from "../../../vector/arena.ts";
import { fitsInt53 } from "../../../vector/exact.ts";
import { int32Vector, int53Vector } from "../../../vector/vector.ts";
import type { Kernel } from "../kernel.ts";
import type { PartTable } from "./date-part-kernels.ts";

/** Each unit's length, and how many of it make the next. */
const CLOCK_UNITS: PartTable<readonly [micros: number, count: number]> = {
  hour: [MICROS_PER_HOUR, 24],
  minute: [MICROS_PER_MINUTE, 60],
  second: [MICROS_PER_SECOND, 60],
};

const LENGTHS: PartTable<number> = {
  day: MICROS_PER_DAY,
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
};

function countUnits(values: Float64Array, micros: number, count: number): Int32Array {
  const out = int32s(values.length);
  for (let i = 0; i < out.length; i++) {
    const units = Math.floor(values[i] / micros);
    out[i] = units - Math.floor(units / count) * count;
  }
  return out;
}

function roundDown(values: Float64Array, micros: number): Float64Array {
  const out = doubles(values.length);
  for (let i = 0; i < out.length; i++) out[i] = Math.floor(values[i] / micros) * micros;
  return out;
}

/** The timestamps are the last argument. `general` gets other parts, and times that are far from today. */
export function extractingClock(part: DatePart | undefined, general: Kernel): Kernel {
  const [micros, count] = (part && CLOCK_UNITS[part]) ?? [];
  if (!micros || !count) return general;
  return (args, length) => {
    const times = args[args.length - 1];
    if (times.kind !== "int53") return general(args, length);
    return int32Vector(countUnits(times.values, micros, count), times.valid, 0, count - 1);
  };
}

export function truncatingClock(part: DatePart | undefined, general: Kernel): Kernel {
  const micros = part && LENGTHS[part];
  if (!micros) return general;
  return (args, length) => {
    const times = args[args.length - 1];
    if (times.kind !== "int53" || !fitsInt53(times.min - micros, times.max)) return general(args, length);
    const [min, max] = roundDown(Float64Array.of(times.min, times.max), micros);
    return int53Vector(roundDown(times.values, micros), times.valid, min, max);
  };
}
