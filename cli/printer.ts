import { encoded, type Sink, type StreamedAnswer, textRows, type WriteSettings, writeSettings } from "../api/output.ts";
import { PairqlError } from "../core/errors.ts";
import type { OptionValue } from "../core/source.ts";
import { markdownTable } from "./markdown.ts";
import { screenTable, wholeTable } from "./table.ts";
import { styleOf, type Terminal, terminalWidth } from "./terminal.ts";
import { printableLines } from "./text.ts";

/** What `-f` takes. */
export const TEXT_FORMATS = ["table", "csv", "tsv", "json", "jsonl", "markdown"] as const;

type TextFormat = (typeof TEXT_FORMATS)[number];
export type Format = TextFormat | "parquet" | "arrow" | "arrows";

export const isTextFormat = (name: string): name is TextFormat => (TEXT_FORMATS as readonly string[]).includes(name);

const GUARDED =
  "The formula guard put ' before text that a spreadsheet would run. For exact values, use --no-formula-guard";

/** Writes one result after another to standard output or to a file. */
export class Printer {
  format: Format;
  private readonly guardsFormulas: boolean;
  private readonly write: Sink;
  private readonly screen: Terminal | undefined;
  private printed = 0;

  /** `screen` is the terminal, if that is where `write` leads. */
  constructor(format: Format, guardsFormulas: boolean, write: Sink, screen?: Terminal) {
    this.format = format;
    this.guardsFormulas = guardsFormulas;
    this.write = write;
    this.screen = screen;
  }

  async print(answer: StreamedAnswer, warn: (warning: string) => void): Promise<void> {
    const { format, screen } = this;
    const { kind, schema, batches } = answer;
    if (!isTextFormat(format) && this.printed > 0)
      throw new PairqlError("IO", `A file of the format ${format} holds one result. Write the others with COPY`);
    if (this.printed++ > 0 && format === "markdown") await this.writeText(["\n"]);

    if (kind === "explain" && isTextFormat(format)) return this.writeText(planText(answer));
    if (format === "markdown") return this.writeText(markdownTable(schema, batches));
    const onGuarded = () => warn(GUARDED);
    if (format !== "table")
      return encoded(schema, batches, this.settings(), onGuarded)(screen ? tamed(this.write) : this.write);
    if (!screen) return this.writeText(wholeTable(schema, batches));
    return this.writeText(screenTable(schema, batches, terminalWidth(screen.stdout), styleOf(screen.stdout, screen)));
  }

  /** Refuses to end a file that would be no file of its format. */
  finish(): void {
    if (!isTextFormat(this.format) && this.printed === 0)
      throw new PairqlError("IO", `There is no query whose result could be written as ${this.format}`);
  }

  private settings(): WriteSettings {
    const options = new Map<string, OptionValue>([["format", this.format]]);
    const settings = writeSettings("", options);
    if (settings.format === "csv") return { ...settings, guardsFormulas: this.guardsFormulas };
    return settings.format === "json" ? { ...settings, array: this.format === "json", strict: true } : settings;
  }

  private async writeText(pieces: AsyncIterable<string> | Iterable<string>): Promise<void> {
    for await (const piece of pieces) await this.write(Buffer.from(piece));
  }
}

async function* planText({ schema, batches }: StreamedAnswer): AsyncGenerator<string> {
  for await (const batch of batches)
    for (const [plan] of textRows(schema, batch)) yield `${printableLines(plan ?? "")}\n`;
}

/** CSV and JSON are exact in a file or a pipe, but must not drive a terminal. Their chunks end with a row. */
const tamed =
  (write: Sink): Sink =>
  (chunk) =>
    write(Buffer.from(printableLines(Buffer.from(chunk).toString())));
