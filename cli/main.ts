#!/usr/bin/env node
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, extname } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { createContext, PairqlError } from "../api/index.ts";
import { version } from "../package.json";
import { FORMATS, printable } from "./formats.ts";

interface Flags {
  readonly command?: string;
  readonly format?: string;
  readonly output?: string;
  readonly table?: [string, string][];
  readonly param?: [string, string][];
  readonly explain?: boolean;
  readonly timer?: boolean;
  readonly threads?: number;
  readonly partitions?: number;
  readonly formulaGuard: boolean;
}

function addPair(text: string, earlier: [string, string][] = []): [string, string][] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write it as NAME=VALUE.");
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1.");
  return Number(text);
}

const program = new Command("pairql")
  .description("Runs SQL files, SQL text or standard input, and prints the result of each query.")
  .version(version)
  .argument("[files...]", "SQL files")
  .option("-c, --command <sql>", "run this text")
  .addOption(new Option("-f, --format <format>", "how to print results").choices(Object.keys(FORMATS)))
  .option("-o, --output <file>", "write results to a file, in the format that its name ends with")
  .option("-t, --table <name=path>", "make a table of a file", addPair)
  .option("-p, --param <name=value>", "give $name a value", addPair)
  .option("--explain", "print each query's plan in place of its rows")
  .option("--timer", "print each statement's time")
  .option("--threads <n>", "cores that compute", count)
  .option("--partitions <n>", "force this many partitions", count)
  .option("--no-formula-guard", "do not put ' before CSV text that a spreadsheet would run")
  .exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : 2))
  .parse();

const flags = program.opts<Flags>();
const format = flags.format ?? (flags.output ? extname(flags.output).slice(1).replace(/^md$/, "markdown") : "table");
if (!Object.hasOwn(FORMATS, format))
  program.error(`error: name the output file's format with -f: ${Object.keys(FORMATS).join(", ")}`);
const scripts: { name: string; read(): string }[] = program.args.map((name) => ({
  name,
  read: () => readFileSync(name, "utf8"),
}));
if (flags.command !== undefined) scripts.push({ name: "<command>", read: () => flags.command ?? "" });
if (scripts.length === 0 && process.stdin.isTTY) program.help({ error: true });
if (scripts.length === 0) scripts.push({ name: "<stdin>", read: () => readFileSync(0, "utf8") });

process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

let place = "pairql";
try {
  const db = createContext({ threads: flags.threads, partitions: flags.partitions });
  for (const [name, path] of flags.table ?? []) await db.registerFile(name, path);
  const held: string[] = [];
  for (const { name, read } of scripts) {
    place = name;
    let start = performance.now();
    for await (const result of db.script(read(), Object.fromEntries(flags.param ?? []), {
      directory: dirname(name),
      explain: flags.explain,
    })) {
      for (const warning of result.warnings) console.error(printable(`${name}: warning: ${warning}`));
      if (flags.timer) console.error(`${(performance.now() - start).toFixed(1)} ms`);
      const lines =
        result.kind === "explain"
          ? String(result.toText()[0][0]).split("\n").map(printable)
          : result.kind === "rows"
            ? FORMATS[format](result, flags.formulaGuard)
            : [];
      const text = lines.map((line) => `${line}\n`).join("");
      if (flags.output) held.push(text);
      else process.stdout.write(text);
      start = performance.now();
    }
  }
  if (flags.output) {
    // By way of another name, so that a failure leaves an older file intact.
    writeFileSync(`${flags.output}.${process.pid}`, held.join(""));
    renameSync(`${flags.output}.${process.pid}`, flags.output);
  }
} catch (error) {
  const located = error instanceof PairqlError && error.position ? error : undefined;
  const message = located
    ? `${place}:${located.position?.line}:${located.position?.column}: ${located.reason}`
    : `${place}: ${error instanceof Error ? error.message : error}`;
  console.error(printable(message) + (located ? `\n${located.excerpt}` : ""));
  process.exitCode = 1;
}
