import type { PairqlError } from "../../core/errors.ts";
import { toExact } from "../../core/exact.ts";
import { faultInLine } from "../files/text.ts";

/** Finds every integer that a double might round, and now and then digits in a string, which only costs time. */
const LONG_INTEGER = /(?:^|[\s:,[])-?\d{16,}(?![\d.eE])/;
export const MAX_DEPTH = 200;

const SPACE = /[ \t\r\n]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const WORD = /true|false|null/y;
const QUOTE_OR_ESCAPE = /"|\\./gs;

/** The values in the text, of which JSON has one and JSON Lines one a line. Integers past 2^53 are bigints. */
export function parseValues(text: string, file: string): unknown[] {
  return (LONG_INTEGER.test(text) ? undefined : parseNatively(text)) ?? new Parser(text, file).readAll();
}

/** Several times faster than `Parser`, but it rounds long integers and cannot say in which line a fault is. */
function parseNatively(text: string): unknown[] | undefined {
  try {
    return [JSON.parse(text)];
  } catch {
    try {
      return text.split("\n").flatMap((line) => (/^[ \t\r]*$/.test(line) ? [] : [JSON.parse(line)]));
    } catch {
      return undefined;
    }
  }
}

class Parser {
  private position = 0;
  private readonly text: string;
  private readonly file: string;

  constructor(text: string, file: string) {
    this.text = text;
    this.file = file;
  }

  readAll(): unknown[] {
    const values: unknown[] = [];
    while (this.peek() !== undefined) values.push(this.readValue(0));
    return values;
  }

  private readValue(depth: number): unknown {
    if (depth > MAX_DEPTH) throw this.fault(`a value is nested over ${MAX_DEPTH} levels deep`);
    if (this.accept("{")) return this.readObject(depth);
    if (this.accept("[")) return this.readArray(depth);
    if (this.peek() === '"') return this.readString();
    const number = this.match(NUMBER);
    if (number && /[\w.+-]/.test(this.text.charAt(this.position))) throw this.expected("the end of the number");
    if (number) return number[1] || number[2] || number[0].length < 16 ? Number(number[0]) : toExact(BigInt(number[0]));
    const word = this.match(WORD);
    if (!word) throw this.expected("a value");
    return JSON.parse(word[0]);
  }

  private readObject(depth: number): object {
    const members: [string, unknown][] = [];
    if (this.accept("}")) return {};
    do {
      if (this.peek() !== '"') throw this.expected("a key in double quotes");
      const key = this.readString();
      if (!this.accept(":")) throw this.expected('":"');
      members.push([key, this.readValue(depth + 1)]);
    } while (this.accept(","));
    if (!this.accept("}")) throw this.expected('"," or "}"');
    // Unlike an assignment, this makes "__proto__" a key like any other.
    return Object.fromEntries(members);
  }

  private readArray(depth: number): unknown[] {
    const items: unknown[] = [];
    if (this.accept("]")) return items;
    do items.push(this.readValue(depth + 1));
    while (this.accept(","));
    if (!this.accept("]")) throw this.expected('"," or "]"');
    return items;
  }

  private readString(): string {
    QUOTE_OR_ESCAPE.lastIndex = this.position + 1;
    let found = QUOTE_OR_ESCAPE.exec(this.text);
    while (found && found[0] !== '"') found = QUOTE_OR_ESCAPE.exec(this.text);
    if (!found) throw this.fault("a string opens here and is never closed");
    try {
      const value: string = JSON.parse(this.text.slice(this.position, found.index + 1));
      this.position = found.index + 1;
      return value;
    } catch {
      throw this.fault("a string holds a line break, a control character or an unknown escape");
    }
  }

  /** The next character that is not white space. */
  private peek(): string | undefined {
    if (this.text.charCodeAt(this.position) <= 32) this.match(SPACE);
    return this.text[this.position];
  }

  private accept(character: string): boolean {
    if (this.peek() !== character) return false;
    this.position++;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  private expected(what: string): PairqlError {
    const found = this.text.slice(this.position, this.position + 12).split(/[\r\n]/)[0];
    return this.fault(`expected ${what}, but ${found ? `found ${JSON.stringify(found)}` : "the file ends"}`);
  }

  private fault(cause: string): PairqlError {
    return faultInLine(this.file, this.text.slice(0, this.position).split(/\r\n?|\n/).length, cause);
  }
}
