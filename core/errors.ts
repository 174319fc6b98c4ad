import { redactCause, redactUrls } from "./urls.ts";

/** What kind of thing went wrong. */
export type ErrorCode = "PARSE" | "BIND" | "TYPE" | "EXECUTION" | "UNSUPPORTED" | "LIMIT" | "IO" | "CANCELLED";

/** A place in SQL text. Line and column count from 1, the offset from 0. */
export interface Position {
  readonly line: number;
  readonly column: number;
  readonly offset: number;
}

export interface ErrorDetails {
  /** Offset in the SQL text. */
  readonly at?: number;
  readonly cause?: unknown;
}

/**
 * The one error that pairql raises on purpose.
 *
 * @example
 * await db.query("SELEC 1").catch((error) => console.log(error.code, error.position));
 */
export class PairqlError extends Error {
  override readonly name = "PairqlError";
  readonly code: ErrorCode;
  /** The message without its position and SQL excerpt. */
  readonly reason: string;
  /** Where in the SQL the fault lies, if it came from SQL. */
  position?: Position;
  /** The SQL line at `position`, and under it a caret. */
  excerpt?: string;
  /** @internal The offset that `position` is worked out from, once the SQL text is at hand. */
  at?: number;

  constructor(code: ErrorCode, reason: string, details: ErrorDetails = {}) {
    // Any other cause is the caller's own, and is handed back as it is.
    const cause = code === "IO" ? redactCause(details.cause) : details.cause;
    super(redactUrls(String(reason)), "cause" in details ? { cause } : undefined);
    this.code = code;
    this.reason = this.message;
    Object.defineProperty(this, "at", { value: details.at, writable: true, enumerable: false });
  }
}

/** The refusal of a feature that pairql lacks. */
export function unsupported(feature: string, at?: number): PairqlError {
  return new PairqlError("UNSUPPORTED", `${feature} is not supported`, { at });
}

/** Gives an error the offset `at`, unless it has a more exact one. */
export function blame(error: unknown, at: number | undefined): unknown {
  if (error instanceof PairqlError) error.at ??= at;
  return error;
}

const EXCERPT_WIDTH = 100;

/** Adds line, column and a caret under the SQL to an error that has an offset. */
export function locate(error: unknown, sql: string): unknown {
  if (!(error instanceof PairqlError) || error.at === undefined || error.position) return error;
  const offset = Math.min(error.at, sql.length);
  // Character for character, so that the caret keeps its place.
  const shown = redactUrls(sql, (secret) => secret.replace(/[^\r\n\ud800-\udfff]/g, "*"));
  const linesBefore = shown.slice(0, offset).split(/\r\n|\r|\n/);
  const before = [...linesBefore[linesBefore.length - 1]];
  const after = [...shown.slice(offset, offset + EXCERPT_WIDTH).split(/[\r\n]/, 1)[0]];
  const lead = before.length > EXCERPT_WIDTH ? ["…", ...before.slice(-EXCERPT_WIDTH / 2)] : before;
  const text = [...lead, ...after].join("").replace(/\p{Cc}/gu, " ");
  error.position = { line: linesBefore.length, column: before.length + 1, offset };
  error.excerpt = `${text}\n${" ".repeat(lead.length)}^`;
  const message = `${error.reason} (line ${error.position.line}, column ${error.position.column})\n${error.excerpt}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  return error;
}
