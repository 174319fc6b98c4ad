import type { ResultColumn } from "pairql";

/** Such as "1 row" or "3,000 rows". */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Such as "0.4 ms", "120 ms" or "1.25 s". */
export function duration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(2)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
}

/** What to tell the user about anything thrown. */
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A name as SQL, whatever it holds. */
export const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Whether a column holds numbers. */
export const isNumeric = ({ type }: ResultColumn): boolean =>
  /^(\w*INT|INTEGER|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(type);

/** Whether a column holds points in time. */
export const isTemporal = ({ type }: ResultColumn): boolean => /^(DATE|TIMESTAMP( WITH TIME ZONE)?)$/.test(type);
