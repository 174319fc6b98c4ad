/** The first pass over files: checks their syntax, notes what their records hold, and cuts them into runs of records. */
import { PairqlError } from "../../../core/errors.ts";
import { isUtf8 } from "../../../platform/host.ts";
import { readInto } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { naming } from "../../source/errors.ts";
import { BOM, COMMA, faultInLine } from "../../text/characters.ts";
import type { DateFormats } from "../../text/dates.ts";
import type { Utf8Text } from "../../text/encoding.ts";
import { wrongGuess } from "../../text/guess.ts";
import { lineOf } from "../../text/line-number.ts";
import { BY_COMMAS, BY_SPACE, RecordIndex } from "./record-index.ts";
import { CLOSE_ARRAY, isWordByte, JsonFault, JsonScanner, OPEN_ARRAY, PADDING } from "./scanner.ts";
import { JsonShape } from "./shape.ts";

/** Whole records, with nothing between them but commas, white space and byte-order marks. */
export interface Run {
  readonly start: number;
  readonly length: number;
  readonly rows: number;
}

/** Some of a file's text, with the scanner at the first of its records. */
export interface JsonWindow {
  readonly scanner: JsonScanner;
  readonly rows: number;
  /** The file offset of byte 0. */
  readonly origin: number;
}

export interface JsonInference {
  readonly shape: JsonShape;
  /** For each file. */
  readonly runs: readonly (readonly Run[])[];
  /** Whether there was nothing but white space. */
  readonly isBlank: boolean;
  /** Whether an array at the start of a file was taken for a record, and not for the list of them. */
  readonly startsWithArrayRecord: boolean;
}

/** Where the pass stands: in the file's one array, behind it, or in a file of separate records. */
type Stage = "start" | "before item" | "after item" | "after array" | "lines";

const MAX_WINDOW_BYTES = 2 ** 30;

/** The files share one shape, so that a type holds for all of them. */
export async function inferJson(
  texts: readonly Utf8Text[],
  formats: DateFormats,
  context: OpenContext,
  windowBytes: number,
  stage: Stage = "start",
  checksUtf8 = false,
): Promise<JsonInference> {
  const shape = new JsonShape(formats);
  const passes = texts.map(() => new JsonPass(stage, shape, checksUtf8));
  for (const [f, text] of texts.entries()) {
    const isDone = await naming(text.source.name, () => passes[f].run(text, context, windowBytes));
    // The array at the start was only the first of the file's records.
    if (!isDone) return inferJson(texts, formats, context, windowBytes, "lines");
  }
  const isBlank = passes.every((pass) => pass.stage === "start");
  return { shape, runs: passes.map((pass) => pass.runs), isBlank, startsWithArrayRecord: stage === "lines" };
}

/** Passes white space, and the byte-order marks that joining files leaves. */
export function skipGap(scanner: JsonScanner): number {
  while (scanner.peek() === BOM[0] && BOM.every((byte, i) => scanner.bytes[scanner.position + i] === byte))
    scanner.position += BOM.length;
  return scanner.peek();
}

/** Gives a fault in the bytes from `start` on its line. */
export async function withJsonLine(error: unknown, source: Utf8Text["source"], start: number): Promise<unknown> {
  if (!(error instanceof JsonFault)) return error;
  return faultInLine(source.name, await lineOf(source, start + error.offset), error.message);
}

export class JsonPass {
  readonly runs: Run[] = [];
  stage: Stage;
  private readonly shape: JsonShape;
  /** Within the window: how far it is done with, where its first record starts and its last ends, and their count. */
  private done = 0;
  private first = 0;
  private last = 0;
  private rows = 0;
  private goesOnAfterArray = false;

  /** `checksUtf8` is set where the text is only presumed to be UTF-8. */
  constructor(
    stage: Stage,
    shape: JsonShape,
    private readonly checksUtf8: boolean,
    private readonly index = new RecordIndex(),
  ) {
    this.stage = stage;
    this.shape = shape;
  }

  /** False if more follows the array that the file starts with. */
  async run(text: Utf8Text, context: OpenContext, windowBytes: number): Promise<boolean> {
    for await (const _ of this.windows(text, windowBytes, context.pause));
    return !this.goesOnAfterArray;
  }

  /** Gives each window that has records, once they are checked and indexed. It lasts until the next is asked for. */
  async *windows(text: Utf8Text, windowBytes: number, pause?: OpenContext["pause"]): AsyncGenerator<JsonWindow> {
    try {
      yield* this.readWindows(text, windowBytes, pause);
    } finally {
      this.index.close();
    }
  }

  private async *readWindows(
    { source, start: textStart }: Utf8Text,
    windowBytes: number,
    pause?: OpenContext["pause"],
  ) {
    for (let start = textStart, size = windowBytes; ; ) {
      let end = Math.min(size, source.size - start);
      const buffer = this.index.reserve(end + PADDING);
      await readInto(source, start, buffer.subarray(0, end));
      const isLast = start + end === source.size;
      // A number that is cut short could be taken for one of another kind.
      while (!isLast && end > 0 && (isWordByte(buffer[end - 1]) || buffer[end - 1] >= 0x80)) end--;
      if (this.checksUtf8 && !isUtf8(buffer.subarray(0, end))) throw wrongGuess();
      const scanner = new JsonScanner(buffer, end);
      try {
        this.goesOnAfterArray = !this.readWindow(scanner, isLast);
        if (this.goesOnAfterArray) return;
      } catch (error) {
        if (isLast || !(error instanceof JsonFault && error.offset >= end))
          throw await withJsonLine(error, source, start);
      }
      if (this.rows > 0) {
        this.runs.push({ start: start + this.first, length: this.last - this.first, rows: this.rows });
        scanner.position = this.first;
        yield { scanner, rows: this.rows, origin: start };
      }
      if (isLast) return;
      if (this.done === 0 && size >= MAX_WINDOW_BYTES)
        throw new PairqlError("LIMIT", `the record in line ${await lineOf(source, start)} is larger than 1 GB`);
      size = this.done === 0 ? 2 * size : windowBytes;
      start += this.done;
      await pause?.();
    }
  }

  private readWindow(scanner: JsonScanner, isLast: boolean): boolean {
    this.done = this.rows = 0;
    for (;;) {
      const next = skipGap(scanner);
      this.done = scanner.position;
      const isInArray = this.stage === "before item" || this.stage === "after item";
      if (scanner.position === scanner.end && !(isLast && isInArray)) return true;
      if (!this.step(scanner, next)) return false;
    }
  }

  /** Passes a record, or a bracket or comma of the file's array. */
  private step(scanner: JsonScanner, next: number): boolean {
    switch (this.stage) {
      case "start":
        if (next === OPEN_ARRAY) this.pass(scanner, "before item");
        else this.stage = "lines";
        return true;
      case "after array":
        if (next === OPEN_ARRAY) return false;
        throw scanner.expected("the end of the file");
      case "after item":
        if (next !== COMMA && next !== CLOSE_ARRAY) throw scanner.expected('"," or "]"');
        this.pass(scanner, next === COMMA ? "before item" : "after array");
        return true;
      default:
        if (this.stage === "before item" && next === CLOSE_ARRAY) this.pass(scanner, "after array");
        else this.readRecords(scanner);
        return true;
    }
  }

  private pass(scanner: JsonScanner, next: Stage): void {
    scanner.position++;
    this.stage = next;
  }

  private readRecords(scanner: JsonScanner): void {
    const { shape, index } = this;
    const start = scanner.position;
    const passed = index.pass(scanner, this.stage === "lines" ? BY_SPACE : BY_COMMAS);
    if (passed === 0) {
      shape.note(scanner);
      if (shape.mixesObjects) throw new JsonFault("some of the records are objects, and others are not", start);
      index.addNoted(start, scanner.position, shape);
    }
    if (this.rows === 0) this.first = start;
    this.rows += Math.max(1, passed);
    this.last = scanner.position;
    if (this.stage === "before item") this.stage = "after item";
  }
}
