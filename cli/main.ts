#!/usr/bin/env node
import { fstatSync } from "node:fs";
import { watchUnfinished } from "../api/output.ts";
import { runCommand } from "./command.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Lets the exit remove temporary files, and then dies of the signal after all, so that a shell's loop stops too. */
function exitBy(signal: NodeJS.Signals): void {
  process.off(signal, exitBy);
  process.once("exit", () => process.kill(process.pid, signal));
  process.exit(1);
}

// With nothing to clean up there is no handler, so a signal ends the process at once, however busy it is.
watchUnfinished((hasUnfinished) => {
  for (const signal of SIGNALS) {
    if (!hasUnfinished) process.off(signal, exitBy);
    else if (process.listenerCount(signal) === 0) process.on(signal, exitBy);
  }
});

// A failed write reaches the code that made it.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

process.exitCode = await runCommand(process.argv.slice(2), {
  // Opening standard input would make it non-blocking for a query that reads it as a file.
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
  env: process.env,
  stdoutIsFile: fstatSync(1).isFile(),
});
