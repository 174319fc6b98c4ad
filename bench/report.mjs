// Prints measurements as Markdown, and gathers the ratios that sum them up.

import { existsSync, readFileSync } from "node:fs";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
export const ratios = (ours, theirs) => Object.keys(theirs.times).map((name) => ours.times[name] / theirs.times[name]);
export const figure = (value) => (value >= 100 ? value.toFixed(0) : value.toPrecision(value >= 1 ? 3 : 2));

export function printTable(title, header, rows) {
  console.log(
    `\n### ${title}\n\n${[header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`,
  );
}

/** `columns` holds each engine's measurement. The last column is the first engine's time over the second's. */
export function printTimes(title, columns) {
  const measured = Object.values(columns);
  const [ours, peer] = measured;
  const cell = (value) => (value === undefined || Number.isNaN(value) ? "" : figure(value));
  const rows = Object.keys(ours.times).map((name) => [
    name,
    ...measured.map(({ times }) => cell(times[name])),
    cell(ours.times[name] / peer.times[name]),
  ]);
  printTable(title, ["ms", ...Object.keys(columns), "Ratio"], rows);
}

/** Linux counts the time that the cores have worked, and that for which a virtual machine's host has held them back. */
function coreTimes() {
  if (!existsSync("/proc/stat")) return { worked: 0, stolen: 0 };
  const [, user, nice, system, , , , , stolen] = readFileSync("/proc/stat", "utf8").split(/\s+/, 9).map(Number);
  return { worked: user + nice + system, stolen };
}

export class Summary {
  results = [];
  start = coreTimes();

  /** pairql's time or memory over a peer's: less is better. */
  cost(work, ratio) {
    this.results.push({ work, ratio, isCost: true });
  }

  /** More is better. */
  gain(work, ratio) {
    this.results.push({ work, ratio });
  }

  print() {
    const rows = this.results.map(({ work, ratio }) => [work, figure(ratio)]);
    printTable("Summary", ["Work: peer", "Ratio"], rows);
    const [worked, stolen] = ["worked", "stolen"].map((kind) => coreTimes()[kind] - this.start[kind]);
    if (stolen > 0)
      console.log(`\nThe host withheld ${figure((100 * stolen) / (worked + stolen))}% of the cores' time.`);
  }
}
