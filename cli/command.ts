import { CommanderError } from "commander";
import { type Context, createContext } from "../api/index.ts";
import { type Content, gzipped, isGzipPath, type Sink, save, sinkOf } from "../api/output.ts";
import { type Flags, parseFlags } from "./flags.ts";
import { Printer } from "./printer.ts";
import { Reporter } from "./reporter.ts";
import { readScripts } from "./scripts.ts";
import { printScript } from "./session.ts";
import type { Terminal } from "./terminal.ts";

const [SUCCESS, FAILURE, WRONG_USAGE] = [0, 1, 2];

/** Runs the command, and gives its exit status. */
export async function runCommand(args: readonly string[], terminal: Terminal): Promise<number> {
  let flags: Flags;
  try {
    flags = parseFlags(args, terminal);
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? SUCCESS : WRONG_USAGE;
  }
  const { threads, partitions, memoryLimit, tempDirectory, timeZone, spark: master, sparkConf = [] } = flags;
  const spark = master === undefined ? undefined : { master, conf: Object.fromEntries(sparkConf) };
  let db: Context;
  try {
    db = createContext({ threads, partitions, memoryLimit, tempDirectory, timeZone, spark });
  } catch (error) {
    new Reporter(terminal).error("pairql", error);
    return WRONG_USAGE;
  }
  try {
    return await run(db, flags, terminal);
  } finally {
    await db.close();
  }
}

async function run(db: Context, flags: Flags, terminal: Terminal): Promise<number> {
  const { output, format, formulaGuard } = flags;
  const reporter = new Reporter(terminal);
  const screen = output === undefined && terminal.stdout.isTTY ? terminal : undefined;
  let source = "pairql";
  try {
    const scripts = flags.prompts ? [] : await readScripts(flags, terminal, reporter);
    if (flags.emitTypes !== undefined) {
      const { emitTypes } = await import("./emit-types.ts");
      return (await emitTypes(flags.emitTypes, scripts, flags, reporter)) ? SUCCESS : FAILURE;
    }
    for (const [name, path] of flags.table ?? []) await db.registerFile(name, path);
    const results: Content = async (write) => {
      const session = { db, flags, reporter, printer: new Printer(format, formulaGuard, write, screen) };
      if (flags.prompts) await (await import("./prompt.ts")).runPrompt(session, terminal);
      for (const script of scripts) {
        source = script.name;
        await printScript(session, script);
      }
      source = "pairql";
      session.printer.finish();
    };
    if (output === undefined) await results(standardOutput(terminal, reporter));
    else await save(output, isGzipPath(output) && format !== "parquet" ? gzipped(results) : results);
    return SUCCESS;
  } catch (error) {
    if (isClosedPipe(error)) return SUCCESS;
    reporter.error(source, error);
    return FAILURE;
  }
}

function standardOutput({ stdout, stdoutIsFile }: Terminal, { progress }: Reporter): Sink {
  const write = sinkOf(stdout);
  return (chunk) => {
    // Rows are about to appear where the bar is, if only by way of a pager.
    if (!stdoutIsFile) progress?.stop();
    return write(chunk);
  };
}

/** The reader has all that it wants, as `head` does. */
function isClosedPipe(error: unknown): boolean {
  return error instanceof Error && ((error as NodeJS.ErrnoException).code === "EPIPE" || isClosedPipe(error.cause));
}
