/** Runs the command in this process, over streams that stand in for a terminal or for pipes. */
import { PassThrough, Writable } from "node:stream";
import { runCommand } from "../../cli/command.ts";

interface Setting {
  /** The terminal's width. Without it, all three streams are pipes. */
  readonly columns?: number;
  readonly env?: Record<string, string>;
  readonly input?: string | Uint8Array;
}

class Recorder extends Writable {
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
