import type { ChartConfiguration, Scale, TooltipItem } from "chart.js";
import { isTemporal } from "../format.ts";
import { type ChartKind, type Choice, groupsOf, isContinuous, type Series } from "./choice.ts";
import { timeTicks } from "./time-ticks.ts";

const MAX_BARS = 100;
const MAX_LABELS_IN_FULL = 40;
const MAX_LABEL_LENGTH = 24;
const COLOURS = ["#6269e8", "#ee8a3c", "#1fa995", "#dc5a92", "#8aa629", "#3ba7dc", "#a8714e", "#8b90a3"];

interface Point {
  readonly x: number;
  readonly y: number;
  readonly row: number;
  /** The exact value, for the tooltip. */
  readonly text: string;
}

/** How many rows a chart shows. */
export const rowsShown = (series: readonly Series[], { kind }: Choice): number =>
  Math.min(series[0].values.length, kind === "bar" ? MAX_BARS : Number.POSITIVE_INFINITY);

/** What Chart.js needs to draw a choice, in the page's present colours. */
export function configurationOf(series: readonly Series[], choice: Choice): ChartConfiguration<ChartKind, Point[]> {
  const { kind } = choice;
  const x = series[choice.x];
  const ys = choice.ys.map((y) => series[y]);
  const groups = groupsOf(rowsShown(series, choice), choice.split === undefined ? undefined : series[choice.split]);
  const isLinear = kind !== "bar" && isContinuous(x);
  const { labels, places } = isLinear ? { labels: [], places: x.values } : categoriesOf(x, groups, kind);

  const traces = [...groups].flatMap(([group, rows]) =>
    ys.map((y) => ({
      label: group && ys.length === 1 ? group : `${group} ${y.name}`.trim(),
      data: pointsOf(rows, places, y),
    })),
  );
  const datasets = traces.map((trace, i) => ({
    ...trace,
    ...styleOf(kind, COLOURS[i % COLOURS.length], trace.data.length),
  }));

  const page = getComputedStyle(document.documentElement);
  const [color, lineColor] = ["--muted", "--line"].map((name) => page.getPropertyValue(name));
  const pointAt = (item: TooltipItem<ChartKind>): Point => item.raw as Point;
  const xAxis = isLinear ? linearAxis(x, kind, lineColor) : categoryAxis(labels);
  return {
    type: kind,
    data: { labels: labels.map(shortened), datasets },
    options: {
      animation: false,
      // The points are in Chart.js's own form. Parsed, a category's place would be taken from the point's index.
      parsing: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", axis: kind === "scatter" ? "xy" : "x", intersect: false },
      scales: {
        x: { ...xAxis, title: { display: true, text: x.name, color }, ticks: { ...xAxis.ticks, color } },
        y: {
          title: { display: ys.length === 1, text: ys[0]?.name, color },
          ticks: { color },
          grid: { color: lineColor },
          border: { display: false },
        },
      },
      plugins: {
        legend: { display: datasets.length > 1, labels: { color, boxWidth: 10, boxHeight: 10 } },
        tooltip: {
          callbacks: {
            title: ([item]) => item && x.labels[pointAt(item).row],
            label: (item) => `${item.dataset.label}: ${pointAt(item).text}`,
          },
        },
      },
    },
  };
}

/** The axis's labels, and each row's place among them. Bars of one colour never share a place, as one would hide another. */
function categoriesOf(
  x: Series,
  groups: Map<string, number[]>,
  kind: ChartKind,
): { labels: string[]; places: number[] } {
  const keys: string[] = [];
  for (const rows of groups.values()) {
    const seen = new Map<string, number>();
    for (const row of rows) {
      const repeats = kind === "bar" ? (seen.get(x.labels[row]) ?? 0) : 0;
      seen.set(x.labels[row], repeats + 1);
      keys[row] = `${repeats} ${x.labels[row]}`;
    }
  }
  const labelByKey = new Map(keys.map((key, row) => [key, x.labels[row]]));
  const placeByKey = new Map([...labelByKey.keys()].map((key, place) => [key, place]));
  return { labels: [...labelByKey.values()], places: keys.map((key) => placeByKey.get(key) ?? 0) };
}

const pointsOf = (rows: readonly number[], places: readonly number[], y: Series): Point[] =>
  rows
    .map((row) => ({ x: places[row], y: y.values[row], row, text: y.labels[row] }))
    .filter((point) => !Number.isNaN(point.x))
    .sort((a, b) => a.x - b.x);

function styleOf(kind: ChartKind, colour: string, points: number): object {
  const styles = {
    bar: { backgroundColor: colour, borderRadius: 3, maxBarThickness: 64 },
    line: {
      backgroundColor: colour,
      borderColor: colour,
      borderWidth: 2,
      borderJoinStyle: "round",
      pointRadius: points > 100 ? 0 : 2.5,
    },
    scatter: { backgroundColor: `${colour}b0`, borderWidth: 0, pointRadius: points > 1000 ? 2 : 4 },
  };
  return styles[kind];
}

const categoryAxis = (labels: readonly string[]) =>
  ({ type: "category", grid: { display: false }, ticks: { autoSkip: labels.length > MAX_LABELS_IN_FULL } }) as const;

function linearAxis(x: Series, kind: ChartKind, color: string) {
  const axis = { type: "linear", bounds: kind === "line" ? "data" : "ticks", grid: { color } } as const;
  if (!isTemporal(x)) {
    // A year is not written 2,024, and has no halves.
    const format = { useGrouping: x.values.some((value) => Math.abs(value) >= 10_000) };
    const precision = x.values.some((value) => Math.abs(value % 1) > 0) ? undefined : 0;
    return { ...axis, ticks: { includeBounds: false, format, precision } };
  }
  const ticksOf = (scale: Scale) => timeTicks(scale.min, scale.max, x.type === "DATE");
  return {
    ...axis,
    bounds: "data",
    afterBuildTicks(scale: Scale): void {
      scale.ticks = ticksOf(scale);
    },
    ticks: {
      maxRotation: 0,
      callback(this: Scale, value: number | string): string | undefined {
        return ticksOf(this).find((tick) => tick.value === value)?.label;
      },
    },
  } as const;
}

const shortened = (label: string): string =>
  label.length > MAX_LABEL_LENGTH ? `${label.slice(0, MAX_LABEL_LENGTH - 1)}…` : label;
