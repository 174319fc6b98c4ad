/** Runs the command in this process, over streams that stand in for a terminal or for pipes. */
import { PassThrough, Writable } from "node:stream";
import { runCommand } from "../../cli/command.ts";

export interface Setting {
  /** The terminal's width. Without it, all three streams are pipes. */
  readonly columns?: number;
  readonly env?: Record<string, string>;
  readonly input?: string | Uint8Array;
}

export class Recorder extends Writable {
  text = "";
  readonly isTTY: boolean;
  readonly columns: number | undefined;

  constructor(columns?: number) {
    super();
    this.columns = columns;
    this.isTTY = columns !== undefined;
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.text += chunk;
    done();
  }
}

export function terminalOf({ columns, env = { NO_COLOR: "1" } }: Setting) {
  return {
    stdin: Object.assign(new PassThrough(), { isTTY: columns !== undefined }),
    stdout: new Recorder(columns),
    stderr: new Recorder(columns),
    env: { PAIRQL_HISTORY: "", ...env },
    stdoutIsFile: false,
  };
}

export async function pairql(args: string[], setting: Setting = {}) {
  const terminal = terminalOf(setting);
  terminal.stdin.end(setting.input ?? "");
  const status = await runCommand(["--threads", "1", ...args], terminal);
  return { status, stdout: terminal.stdout.text, stderr: terminal.stderr.text };
}

/** A statement that makes the table `numbers`, whose column `n` counts from 0 to 10^digits - 1. */
export function createNumbers(digits: number): string {
  const places = Array.from({ length: digits }, (_, place) => place);
  return `CREATE TABLE digit (d INTEGER); INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);
    CREATE VIEW numbers AS SELECT ${places.map((place) => `${10 ** place} * d${place}.d`).join(" + ")} AS n
    FROM ${places.map((place) => `digit d${place}`)};`;
}
