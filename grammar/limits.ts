/** The limits on a statement's size. Each is what JavaScript's stack or heap holds with room to spare. */
import { PairqlError } from "../core/errors.ts";

const LIMITS = {
  length: [25_000_000, "characters of SQL"],
  nesting: [200, "levels of brackets, calls and prefix operators"],
  subqueries: [128, "levels of subqueries"],
  chain: [1000, "operators in one chain"],
  joins: [256, "joins in one FROM"],
  setOperations: [256, "changes between UNION, INTERSECT and EXCEPT"],
  readers: [512, "WITH queries and views that read one another"],
  columns: [32_768, "columns"],
  operations: [500_000, "operations in one expression, counting each use of a repeated part"],
} as const;

type StatementLimit = keyof typeof LIMITS;

export const limitOn = (limit: StatementLimit): number => LIMITS[limit][0];

/** Refuses a count that is past its limit. */
export function checkLimit(limit: StatementLimit, count: number, at?: number): void {
  if (count <= limitOn(limit)) return;
  const [most, what] = LIMITS[limit];
  throw new PairqlError("LIMIT", `A query may have at most ${most.toLocaleString("en-US")} ${what}`, { at });
}
