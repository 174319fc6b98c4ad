const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const MONTH = 30.44 * DAY;
const MAX_TICKS = 8;

const multiples = (unit: number, counts: readonly number[]): number[] => counts.map((count) => count * unit);
const FIXED_STEPS = [
  ...multiples(SECOND, [1, 5, 15, 30]),
  ...multiples(MINUTE, [1, 5, 15, 30]),
  ...multiples(HOUR, [1, 3, 6, 12]),
  ...multiples(DAY, [1, 2, 7, 14]),
];
const MONTH_STEPS = [1, 2, 3, 6, ...multiples(12, [1, 2, 5, 10, 20, 50, 100, 500, 2000])];

interface TimeTick {
  readonly value: number;
  readonly label: string;
}

/** Ticks on round times in UTC, between two times in milliseconds. */
export function timeTicks(min: number, max: number, wholeDays: boolean): TimeTick[] {
  const leastStep = Math.max((max - min) / MAX_TICKS, wholeDays ? DAY : 0);
  const step = FIXED_STEPS.find((fixed) => fixed >= leastStep);
  if (step !== undefined)
    return multiplesBetween(min, max, step).map((value) => ({ value, label: labelOf(value, step) }));

  const months = MONTH_STEPS.find((count) => count * MONTH >= leastStep) ?? Number.POSITIVE_INFINITY;
  return multiplesBetween(min / MONTH - 1, max / MONTH + 1, months)
    .map((month) => Date.UTC(1970, month))
    .filter((value) => value >= min && value <= max)
    .map((value) => ({ value, label: labelOf(value, months * MONTH) }));
}

function multiplesBetween(min: number, max: number, step: number): number[] {
  const first = Math.ceil(min / step);
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** As much of a time as tells it from one that is a step away. */
function labelOf(milliseconds: number, step: number): string {
  const [date, time] = new Date(milliseconds).toISOString().split("T");
  if (step >= 12 * MONTH) return date.slice(0, -"-01-01".length);
  if (step >= MONTH) return date.slice(0, -"-01".length);
  if (step >= DAY) return date;
  return `${date} ${time.slice(0, step >= MINUTE ? "00:00".length : "00:00:00".length)}`;
}
