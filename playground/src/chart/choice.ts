import type { Result, ResultColumn } from "pairql";
import { isNumeric, isTemporal } from "../format.ts";

export const CHART_KINDS = ["bar", "line", "scatter"] as const;
export type ChartKind = (typeof CHART_KINDS)[number];

/** What to draw. Columns go by position, since names may repeat. */
export interface Choice {
  kind: ChartKind;
  x: number;
  ys: number[];
  /** A column whose values each get their own colour. */
  split?: number;
}

/** A column's first values, as a chart needs them. */
export interface Series extends ResultColumn {
  readonly labels: readonly string[];
  /** Numbers, or times in milliseconds. NaN is a gap. */
  readonly values: readonly number[];
}

const MAX_POINTS = 5000;
const MAX_CELLS = 200_000;
const MAX_DEFAULT_SERIES = 4;
const MAX_GROUPS = 8;
/** A series this many times larger than another flattens it. */
const MAX_SIZE_RATIO = 10;

/** As many of a result's first rows as a chart can show, by column. */
export function seriesOf(result: Result): Series[] {
  const head = result.slice(0, Math.min(MAX_POINTS, Math.ceil(MAX_CELLS / result.columns.length)));
  const [rows, texts] = [head.toRows(), head.toText()];
  return result.columns.map((column, c) => ({
    ...column,
    labels: texts.map((row) => row[c] ?? "NULL"),
    values: rows.map((row) => (isContinuous(column) ? finite(row[c]) : Number.NaN)),
  }));
}

/** Whether a column's values have places on a number line. */
export const isContinuous = (column: ResultColumn): boolean => isNumeric(column) || isTemporal(column);

/** Whether a column has few enough different values to give each a colour. */
export const canSplit = (column: Series): boolean => new Set(column.labels).size <= MAX_GROUPS;

/** Bars for categories, a line for times and ordered numbers, and else points. Nothing if no column is a number. */
export function defaultChoice(series: readonly Series[]): Choice | undefined {
  const columns = [...series.keys()];
  const measures = columns.filter((c) => isNumeric(series[c]));
  if (measures.length === 0) return undefined;
  const split = series.length > 2 ? columns.findLast((c) => isGrouping(series[c])) : undefined;
  const others = columns.filter((c) => c !== split);
  const x = others.find((c) => !isNumeric(series[c])) ?? others[0];
  const kind = kindFor(series[x], split === undefined ? undefined : series[split]);

  const candidates = series.length === 1 ? measures : measures.filter((c) => c !== x);
  const alike = candidates.filter((c) => areAlikeInSize(series[c], series[candidates[0]]));
  const count = kind === "scatter" || split !== undefined ? 1 : MAX_DEFAULT_SERIES;
  return { kind, x, ys: alike.slice(0, count), split };
}

/** The rows for each value of `split`, or else all rows as one group. */
export function groupsOf(numRows: number, split: Series | undefined): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  for (let row = 0; row < numRows; row++) {
    const name = split?.labels[row] ?? "";
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(row);
  }
  return groups;
}

/** Whether a column is a few categories, each with several rows. */
function isGrouping(column: Series): boolean {
  const distinct = new Set(column.labels).size;
  return !isContinuous(column) && canSplit(column) && distinct > 1 && distinct <= (column.labels.length * 2) / 3;
}

function kindFor(x: Series, split: Series | undefined): ChartKind {
  if (!isContinuous(x) || x.values.length === 1) return "bar";
  const isLine = (rows: readonly number[]): boolean => {
    const values = rows.map((row) => x.values[row]);
    const isAscending = values.every((value, i) => i === 0 || !(value < values[i - 1]));
    return new Set(values).size === values.length && (isAscending || isTemporal(x));
  };
  return [...groupsOf(x.values.length, split).values()].every(isLine) ? "line" : "scatter";
}

function areAlikeInSize(a: Series, b: Series): boolean {
  const sizes = [a, b].map(({ values }) => Math.max(0, ...values.map((value) => Math.abs(value) || 0)));
  return Math.max(...sizes) <= MAX_SIZE_RATIO * Math.min(...sizes);
}

function finite(value: unknown): number {
  const number = Number(value ?? Number.NaN);
  return Number.isFinite(number) ? number : Number.NaN;
}
