/**
 * Chevrotain can neither pause nor save stack, so a long or deep statement is parsed in several attempts. Each ends by
 * unwinding. The next starts anew, from the top or from a deep part, and skips what the earlier ones have read.
 */
import { isPauseDue } from "../core/steps.ts";
import type { TableName } from "./syntax.ts";

export const PAUSE = Symbol("pause");

/** A repetition of fewer tokens is simply read again. */
const LONG_TOKENS = 64;

/** How deep the parser is: by the limit that it counts towards, and in all parts that can have a mark. */
export type Depths = Record<"nesting" | "subqueries" | "parts", number>;

/** Where an attempt begins. */
export interface Entry {
  readonly position: number;
  readonly depths: Readonly<Depths>;
  parse(): unknown;
}

/** What a repetition or a deep part has made of the tokens before `position`. */
interface Mark {
  readonly position: number;
  readonly state: unknown;
}

/** What the attempts at one statement have found. */
export class ParseState {
  /** By offset, so that one that is read again counts once. */
  readonly parameters = new Map<number, { readonly name: string; readonly at: number }>();
  readonly tables = new Map<number, TableName>();
  /** The offset of the last `COLUMNS(…)`. */
  lastColumnsAt = -1;
  /** Whether the WITH that begins the statement belongs to a write, once that is known. */
  isWrite: boolean | undefined;
  /** The deep parts that are to be read before what is around them, the innermost last. */
  readonly entries: Entry[] = [];
  /** A part is known by how many others are open around it, and by its first token. */
  private readonly marks: Map<number, Mark>[] = [];
  private furthest = 0;

  markOf(depth: number, start: number): Mark | undefined {
    return depth < this.marks.length ? this.marks[depth]?.get(start) : undefined;
  }

  mark(depth: number, start: number, position: number, state: unknown): void {
    this.marks[depth] ??= new Map();
    this.marks[depth].set(start, { position, state });
  }

  /** Notes where a repetition stands, between two items. It may end the attempt, once that has got further than the last. */
  reach(depth: number, start: number, position: number, state: unknown): void {
    if (position - start < LONG_TOKENS) return;
    this.mark(depth, start, position, state);
    if (position <= this.furthest || !isPauseDue()) return;
    this.furthest = position;
    throw PAUSE;
  }
}
