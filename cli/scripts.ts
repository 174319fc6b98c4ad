import { isUtf8 } from "node:buffer";
import { readFile } from "node:fs/promises";
import { dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import { getSystemErrorMap } from "node:util";
import { PairqlError } from "../api/index.ts";
import type { Flags } from "./flags.ts";
import type { Reporter } from "./reporter.ts";
import type { Terminal } from "./terminal.ts";

export interface ScriptFile {
  /** What messages call it. */
  readonly name: string;
  readonly sql: string;
  /** Where else to look for the files that it reads. */
  readonly directory?: string;
}

/** Reads all the SQL before any runs, so that a mistyped name stops a run at its start. */
export async function readScripts(
  { files, command = [] }: Flags,
  terminal: Terminal,
  reporter: Reporter,
): Promise<ScriptFile[]> {
  const scripts: ScriptFile[] = [];
  for (const path of files.length + command.length === 0 ? ["-"] : files) {
    const name = path === "-" ? "<stdin>" : path;
    const bytes = await (path === "-" ? buffer(terminal.stdin) : readFile(path)).catch((error) =>
      Promise.reject(unreadable(name, error)),
    );
    const encoding = encodingOf(bytes);
    if (encoding === "utf-8" && !isUtf8(bytes))
      reporter.warning(name, "The SQL is not valid UTF-8, so some characters are lost");
    scripts.push({ name, sql: new TextDecoder(encoding).decode(bytes), directory: dirname(path) });
  }
  return [...scripts, ...command.map((sql) => ({ name: "<command>", sql }))];
}

/** Some Windows tools save SQL as UTF-16, with a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

function unreadable(name: string, cause: NodeJS.ErrnoException): PairqlError {
  const reason = cause.code === "EISDIR" ? "it is a folder" : getSystemErrorMap().get(cause.errno ?? 0)?.[1];
  return new PairqlError("IO", `Cannot read "${name}": ${reason ?? cause.message}`, { cause });
}
