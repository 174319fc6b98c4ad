import type { Context } from "../api/index.ts";
import { type StreamedAnswer, textRows, UntypedValue } from "../api/output.ts";
import type { Flags } from "./flags.ts";
import type { Printer } from "./printer.ts";
import type { Reporter } from "./reporter.ts";
import type { ScriptFile } from "./scripts.ts";
import { counted } from "./text.ts";

/** A context, and where its results and messages go. */
export interface Session {
  readonly db: Context;
  readonly flags: Flags;
  readonly printer: Printer;
  readonly reporter: Reporter;
}

/** Runs a script, and prints each statement's result as it is computed. */
export async function printScript(
  session: Session,
  { name, sql, directory }: ScriptFile,
  signal?: AbortSignal,
): Promise<void> {
  const { db, flags, printer, reporter } = session;
  const { progress } = reporter;
  const parameters = Object.fromEntries((flags.param ?? []).map(([key, text]) => [key, new UntypedValue(text)]));
  const options = { directory, explain: flags.explain, signal, onProgress: progress?.update.bind(progress) };
  const warned = new Set<string>();
  const warn = (warning: string) => {
    if (!warned.has(warning)) reporter.warning(name, warning);
    warned.add(warning);
  };
  let start = performance.now();
  progress?.start();
  try {
    await db.streamScript(sql, parameters, options, async (answer) => {
      for (const warning of answer.warnings) warn(warning);
      if (answer.kind !== "command") await printer.print(answer, warn);
      else if (flags.prompts) await reportRowCount(answer, reporter);
      if (flags.timer) reporter.note(`${(performance.now() - start).toFixed(1)} ms`);
      start = performance.now();
      progress?.start();
    });
  } finally {
    progress?.stop();
  }
}

/** INSERT, COPY and CREATE TABLE AS answer with one number. */
async function reportRowCount({ schema, batches }: StreamedAnswer, reporter: Reporter): Promise<void> {
  for await (const batch of batches) {
    for (const [count] of textRows(schema, batch)) reporter.note(`${counted(Number(count), "row")} written`);
  }
}
