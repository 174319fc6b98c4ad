import { type Batch, inBatches, resultColumns, sliceBatch, textRows } from "../api/output.ts";
import { type Field, isHeldAsText, isNested, isNumeric } from "../core/types.ts";
import { type Demand, fitColumns, type Slot } from "./fit.ts";
import { PLAIN, type Style } from "./terminal.ts";
import { clip, counted, displayWidth, printable } from "./text.ts";

type Batches = AsyncIterable<Batch> | Iterable<Batch>;
type Row = readonly (string | null)[];

/** A terminal shows a result of up to this many rows whole. */
const MAX_WHOLE_ROWS = 100;
/** Of a longer one, it shows this many at each end. */
const END_ROWS = 20;
/** More of a cell than any terminal has room for. */
const MAX_CELL_LENGTH = 4096;

/** Every row and every character, for a file or a pipe. The widths depend on all rows, so the columns are held. */
export async function* wholeTable(schema: readonly Field[], batches: Batches): AsyncGenerator<string> {
  const held: Batch[] = [];
  const grid = new Grid(schema, PLAIN);
  for await (const batch of batches) {
    for (const part of inBatches(batch)) {
      held.push(part);
      grid.measure(textRows(schema, part));
    }
  }
  grid.fit(Infinity);
  yield grid.top();
  for (const batch of held) yield grid.body(textRows(schema, batch));
  yield grid.bottom();
}

/** As much of a result as suits a terminal, with a line that says what is left out. */
export async function* screenTable(
  schema: readonly Field[],
  batches: Batches,
  width: number,
  style: Style,
): AsyncGenerator<string> {
  const { first, last, count } = await endsOf(schema, batches);
  const grid = new Grid(schema, style);
  grid.measure([...first, ...last]);
  const shownColumns = grid.fit(width);
  let summary = counted(count, "row");
  if (last.length > 0) summary += ` (${first.length + last.length} shown)`;
  if (shownColumns < schema.length) summary += `, ${counted(schema.length, "column")} (${shownColumns} shown)`;
  const end = last.length > 0 ? grid.gap() + grid.body(last) : "";
  yield `${grid.top()}${grid.body(first)}${end}${grid.bottom()}${style.dim(summary)}\n`;
}

/** All rows of a short result as `first`, or the two ends of a long one. Only those become text. */
async function endsOf(
  schema: readonly Field[],
  batches: Batches,
): Promise<{ first: Row[]; last: Row[]; count: number }> {
  const rowsOf = (batch: Batch, start: number, end: number): Row[] =>
    textRows(schema, sliceBatch(batch, start, end)).map((row) =>
      row.map((cell) => cell?.slice(0, MAX_CELL_LENGTH) ?? null),
    );
  const first: Row[] = [];
  const latest: Batch[] = [];
  let count = 0;
  for await (const batch of batches) {
    if (batch.length === 0) continue;
    if (count < MAX_WHOLE_ROWS) first.push(...rowsOf(batch, 0, Math.min(batch.length, MAX_WHOLE_ROWS - count)));
    if (latest.push(batch) > END_ROWS) latest.shift();
    count += batch.length;
  }
  if (count <= MAX_WHOLE_ROWS) return { first, last: [], count };
  const last = latest.flatMap((batch) => rowsOf(batch, Math.max(0, batch.length - END_ROWS), batch.length));
  return { first: first.slice(0, END_ROWS), last: last.slice(-END_ROWS), count };
}

/** Draws a table's lines, once it has measured the rows and been fitted to a width. */
class Grid {
  private readonly schema: readonly Field[];
  private readonly style: Style;
  private readonly names: string[];
  private readonly types: string[];
  private readonly isNumber: boolean[];
  private readonly valueWidths: number[];
  private slots: Slot[] = [];

  constructor(schema: readonly Field[], style: Style) {
    this.schema = schema;
    this.style = style;
    this.names = schema.map(({ name }) => printable(name));
    this.types = resultColumns(schema).map(({ type }) => printable(type));
    this.isNumber = schema.map(({ type }) => isNumeric(type));
    this.valueWidths = schema.map(() => 0);
  }

  measure(rows: readonly Row[]): void {
    const widths = this.valueWidths;
    for (const row of rows) {
      for (let c = 0; c < row.length; c++) widths[c] = Math.max(widths[c], displayWidth(printable(row[c] ?? "NULL")));
    }
  }

  /** Gives the number of columns that are shown. */
  fit(width: number): number {
    const demands = this.schema.map(({ type }, c): Demand => {
      const mayBeCut = isHeldAsText(type) || isNested(type);
      return {
        wanted: Math.max(this.valueWidths[c], displayWidth(this.names[c]), displayWidth(this.types[c])),
        needed: mayBeCut ? 0 : this.valueWidths[c],
      };
    });
    this.slots = fitColumns(demands, width);
    return this.slots.filter(({ column }) => column !== undefined).length;
  }

  top(): string {
    const { bold, dim } = this.style;
    const names = this.line((c, width) => bold(this.padded(this.names[c], c, width)));
    const types = this.line((c, width) => dim(this.padded(this.types[c], c, width)));
    return this.rule("┌┬┐") + names + types + this.rule("├┼┤");
  }

  body(rows: readonly Row[]): string {
    const cell = (text: string | null, c: number, width: number) =>
      text === null ? this.style.dim(this.padded("NULL", c, width)) : this.padded(printable(text), c, width);
    return rows.map((row) => this.line((c, width) => cell(row[c], c, width))).join("");
  }

  gap(): string {
    return this.line((c, width) => this.style.dim(this.padded("⋮", c, width)));
  }

  bottom(): string {
    return this.rule("└┴┘");
  }

  private padded(text: string, c: number, width: number): string {
    const room = width - displayWidth(text);
    if (room < 0) return this.padded(clip(text, width), c, width);
    return this.isNumber[c] ? " ".repeat(room) + text : text + " ".repeat(room);
  }

  private line(cell: (column: number, width: number) => string): string {
    return `│ ${this.slots.map(({ column, width }) => (column === undefined ? "…" : cell(column, width))).join(" │ ")} │\n`;
  }

  private rule([left, middle, right]: string): string {
    return `${left}${this.slots.map(({ width }) => "─".repeat(width + 2)).join(middle)}${right}\n`;
  }
}
