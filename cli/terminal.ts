export interface OutputStream extends NodeJS.WritableStream {
  readonly isTTY?: boolean;
  readonly columns?: number;
}

/** All that the command knows of its process, so that tests can stand in for it. */
export interface Terminal {
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Standard output is a file, so that results never reach the screen, as they may through a pipe. */
  readonly stdoutIsFile: boolean;
}

/** Ways to set text off, which leave it is where colour is not wanted. */
export type Style = Readonly<Record<"bold" | "dim" | "red" | "yellow", (text: string) => string>>;

export const ERASE_LINE = "\r\x1b[K";

const USUAL_WIDTH = 80;

const same = (text: string) => text;
const painted = (code: number) => (text: string) => `\x1b[${code}m${text}\x1b[0m`;

export const PLAIN: Style = { bold: same, dim: same, red: same, yellow: same };
const COLOURED: Style = { bold: painted(1), dim: painted(2), red: painted(31), yellow: painted(33) };

/** Whether the stream is a terminal that understands escape sequences. */
export const isScreen = (stream: OutputStream, { env }: Terminal): boolean =>
  stream.isTTY === true && env.TERM !== "dumb";

export const styleOf = (stream: OutputStream, terminal: Terminal): Style =>
  isScreen(stream, terminal) && !terminal.env.NO_COLOR ? COLOURED : PLAIN;

export const terminalWidth = (stream: OutputStream): number => stream.columns || USUAL_WIDTH;
