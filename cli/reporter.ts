import { PairqlError } from "../api/index.ts";
import { redactUrls } from "../core/urls.ts";
import { ProgressBar } from "./progress.ts";
import { isScreen, type OutputStream, type Style, styleOf, type Terminal } from "./terminal.ts";
import { displayWidth, printable } from "./text.ts";

/** Everything that is not a result, on standard error. */
export class Reporter {
  /** On a terminal only. */
  readonly progress: ProgressBar | undefined;
  private readonly stream: OutputStream;
  private readonly style: Style;

  constructor(terminal: Terminal) {
    this.stream = terminal.stderr;
    this.style = styleOf(terminal.stderr, terminal);
    this.progress = isScreen(terminal.stderr, terminal) ? new ProgressBar(terminal.stderr) : undefined;
  }

  note(text: string): void {
    this.writeLine(this.style.dim(printable(text)));
  }

  warning(source: string, text: string): void {
    this.writeLine(`${printable(source)}: ${this.style.yellow("warning:")} ${printable(text)}`);
  }

  /** `report.sql:3:8: what went wrong`, and the line of SQL if the error has a place. */
  error(source: string, error: unknown): void {
    const { position, reason, excerpt } = error instanceof PairqlError ? error : ({} as Partial<PairqlError>);
    const place = position ? `${source}:${position.line}:${position.column}` : source;
    const message = reason ?? redactUrls(error instanceof Error ? error.message : String(error));
    this.writeLine(`${this.style.red(`${printable(place)}:`)} ${printable(message)}`);
    if (excerpt === undefined) return;
    // The library counts characters, which a terminal shows in different widths.
    const [line, caret] = excerpt.split("\n");
    const before = printable([...line].slice(0, caret.length - 1).join(""));
    this.writeLine(`${printable(line)}\n${" ".repeat(displayWidth(before))}${this.style.red("^")}`);
  }

  private writeLine(text: string): void {
    this.progress?.erase();
    this.stream.write(`${text}\n`);
  }
}
