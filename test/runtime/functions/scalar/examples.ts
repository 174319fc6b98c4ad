import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";

const db = createContext({ threads: 1 });

/** A test for each expression: its value as text, null, or a pattern that its error matches. */
export function examples(cases: Readonly<Record<string, string | null | RegExp>>): void {
  for (const [expression, expected] of Object.entries(cases)) {
    test(expression, async () => {
      const value = db.query(`SELECT CAST((${expression}) AS VARCHAR)`).then((result) => result.toRows()[0][0]);
      if (expected instanceof RegExp) await expect(value).rejects.toThrow(expected);
      else expect(await value).toBe(expected);
    });
  }
}
