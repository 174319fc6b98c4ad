// Live queries: what an update costs beside a new run, and beside TanStack DB. Each measurement has a process of its own.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { figure, printTable } from "./report.mjs";

const SCRIPT = fileURLToPath(new URL("live-measure.mjs", import.meta.url));

function measure(engine, rows) {
  const command = ["--max-old-space-size=8192", "--expose-gc", SCRIPT, engine, String(rows)];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" }));
}

export function measureLiveQueries(summary, largest) {
  const sizes = [largest / 100, largest / 10, largest];
  const ours = sizes.map((rows) => measure("pairql", rows));
  const theirs = sizes.slice(0, 2).map((rows) => measure("TanStack DB", rows));
  const line = (engine) => (measured, i) => [
    engine,
    sizes[i].toLocaleString("en"),
    ...["first", "update", "rerun", "megabytes"].map((name) => (name in measured ? figure(measured[name]) : "")),
  ];
  printTable(
    "A live GROUP BY over a join, with 100 rows appended at a time",
    ["Engine", "Rows", "First result, ms", "Update, ms", "New run, ms", "Tables and state, MB"],
    [...ours.map(line("pairql")), ...theirs.map(line("TanStack DB"))],
  );
  summary.gain("Live query: a new run over an update", ours[2].rerun / ours[2].update);
  summary.cost("Live query: an update of the largest table over one of the smallest", ours[2].update / ours[0].update);
  for (const [i, peer] of theirs.entries()) {
    if (peer.answer !== ours[i].answer) throw new Error(`TanStack DB differs:\n${peer.answer}\n${ours[i].answer}`);
    for (const [name, what] of Object.entries({ first: "first result", update: "update", megabytes: "memory" }))
      summary.cost(
        `Live query, ${sizes[i].toLocaleString("en")} rows, ${what}: TanStack DB`,
        ours[i][name] / peer[name],
      );
  }
}
