import { basename } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { extensionOf, formatNamed } from "../api/output.ts";
import { redactUrls } from "../core/urls.ts";
import { version } from "../package.json";
import { type Format, isTextFormat, TEXT_FORMATS } from "./printer.ts";
import type { Terminal } from "./terminal.ts";
import { printableLines } from "./text.ts";

type Pair = readonly [name: string, value: string];

export interface Flags {
  readonly files: readonly string[];
  readonly command?: readonly string[];
  readonly format: Format;
  readonly output?: string;
  readonly table?: readonly Pair[];
  readonly param?: readonly Pair[];
  readonly explain?: boolean;
  readonly emitTypes?: string;
  readonly check?: boolean;
  readonly timer?: boolean;
  readonly timeZone?: string;
  readonly threads?: number;
  readonly partitions?: number;
  readonly memoryLimit?: string;
  readonly tempDirectory?: string;
  readonly spark?: string;
  readonly sparkConf?: readonly Pair[];
  readonly formulaGuard: boolean;
  /** There is no SQL to run, and a person to ask for it. */
  readonly prompts: boolean;
}

const MAX_COUNT = 4096;
const DATA_FILE = /\.(csv|tsv|json|jsonl|ndjson|parquet|arrow|xlsx)(\.gz)?$/i;

const MORE_HELP = `
Examples:
  pairql -c "SELECT city, sum(total) FROM 'orders.csv' GROUP BY city"
  pairql report.sql -p year=2024 -t orders=orders.parquet -o report.csv
  cat orders.csv | pairql -f json -c "SELECT count(*) FROM '-'"

Results go to standard output, and all else to standard error. The exit status
is 1 if a statement fails, and 2 for wrong usage. NO_COLOR turns colour off.`;

function addPair(text: string, earlier: readonly Pair[] = []): Pair[] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write it as NAME=VALUE.");
  return [...earlier, [text.slice(0, at), text.slice(at + 1)]];
}

const addText = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

function count(text: string): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_COUNT) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from 1 to ${MAX_COUNT}.`);
}

function formatOfPath(path: string): Format | undefined {
  const extension = extensionOf(path);
  if (extension === "md") return "markdown";
  return isTextFormat(extension) ? extension : formatNamed(extension);
}

function describeCommand({ stdout, stderr }: Terminal): Command {
  return new Command("pairql")
    .description(
      "Runs SQL over CSV, JSON, Parquet, Arrow and Excel files, and prints the result of each query. " +
        "With no files and no -c, it runs standard input, or opens a prompt on a terminal.",
    )
    .argument("[files...]", "SQL files to run, in order")
    .option("-c, --command <sql>", "run this text, after any files", addText)
    .addOption(
      new Option("-f, --format <format>", "how to print results; table unless -o says otherwise").choices(TEXT_FORMATS),
    )
    .option(
      "-o, --output <file>",
      "write results to a .csv, .tsv, .json, .jsonl, .md, .parquet or .arrow file; add .gz to compress",
    )
    .option("-t, --table <name=path>", "make a table of a file; may be repeated", addPair)
    .option("-p, --param <name=value>", "give $name a value; may be repeated", addPair)
    .option("--explain", "print each query's plan in place of its rows")
    .option("--timer", "print each statement's time")
    .option("--emit-types <file>", "run nothing, but write a TypeScript function for each file that ends in a query")
    .option("--check", "with --emit-types, only fail if that file is stale")
    .option("--time-zone <name>", "the zone of local days and times, as in Europe/Berlin")
    .option("--threads <n>", "cores that compute; all unless given", count)
    .option("--partitions <n>", "force every table and shuffle into this many partitions", count)
    .option("--memory-limit <size>", "what queries may hold, as in 512MB; the rest goes to disk")
    .option("--temp-directory <dir>", "where rows go that do not fit in memory")
    .option("--spark <master>", "compute on Apache Spark, as in spark://host:7077")
    .option("--spark-conf <key=value>", "give Spark a setting; may be repeated", addPair)
    .option("--no-formula-guard", "do not put ' before CSV text that a spreadsheet would run")
    .version(version, "-V, --version", "print the version")
    .helpOption("-h, --help", "print this help")
    .addHelpText("after", MORE_HELP)
    .showHelpAfterError("Try pairql --help.")
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(printableLines(redactUrls(text))),
    })
    .exitOverride();
}

/** Throws a `CommanderError` once it has printed the help, the version, or what is wrong. */
export function parseFlags(args: readonly string[], terminal: Terminal): Flags {
  const program: Command = describeCommand(terminal).parse(args, { from: "user" });
  const given = program.opts<Omit<Flags, "files" | "format" | "prompts"> & { format?: Format }>();
  const isData = (file: string) => given.emitTypes !== undefined && DATA_FILE.test(file);
  const files = program.args.filter((file) => !isData(file));
  const table = [
    ...(given.table ?? []),
    ...program.args.filter(isData).map((path): Pair => [basename(path).replace(DATA_FILE, ""), path]),
  ];
  const output = given.output === "-" ? undefined : given.output;

  const data = files.find((file) => DATA_FILE.test(file));
  if (data) program.error(`error: ${data} is data, not SQL. Try: pairql -c "SELECT * FROM '${data}'"`);
  const format = given.format ?? (output === undefined ? "table" : formatOfPath(output));
  if (!format) program.error(`error: name the output file's format with -f: ${TEXT_FORMATS.join(", ")}`);
  if (given.sparkConf && given.spark === undefined) program.error("error: --spark-conf needs --spark");
  if (given.check && given.emitTypes === undefined) program.error("error: --check needs --emit-types");
  if (given.emitTypes !== undefined && !/\.[cm]?ts$/.test(given.emitTypes))
    program.error("error: --emit-types is followed by the .ts file to write, and then the SQL files");
  if (given.emitTypes !== undefined && (files.length === 0 || files.includes("-") || given.command))
    program.error("error: --emit-types needs SQL files, after which it names its functions");
  const prompts = files.length === 0 && !given.command && terminal.stdin.isTTY === true;
  if (prompts && output !== undefined) program.error("error: -o needs SQL to run, from files or -c");
  return { ...given, files, table, format, output, prompts };
}
