import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";
import { examples } from "./examples.ts";

examples({
  "printf('%s has %,d items at %.2f', 'Ana', 1234567, 0.125)": "Ana has 1,234,567 items at 0.12",
  "printf('%2$s %1$s %%', 'a', 'b')": "b a %",
  "printf('%*d|%-*d|%.*f', 3, 1, 3, 1, 2, 1.0)": "  1|1  |1.00",
  "printf('%d', 'a')": /"d" does not take a value of type VARCHAR/,
  "printf('%d %d', 1)": /a field has no value/,
  "printf('%999999999d', 1)": /may be at most/,
  "format('{1} {0} {{}}', 1, [2])": "[2] 1 {}",
  "format('{:*^7}|{:t..2f}|{:{}}', 'é', 1234567.5, 1, 3)": "***é***|1.234.567,50|  1",
  "format('{} {0}', 1)": /number all of the fields/,
  "format('{', 1)": /part of no field/,
  "format('{}', NULL)": null,
  "levenshtein('kitten', 'sitting')": "3",
  "levenshtein(repeat('a', 100000), repeat('b', 100000))": /too long/,
  "regexp_extract('ab', 'a', NULL)": "",
  "regexp_extract(NULL, 'a', NULL)": null,
});

test.each(["md5", "sha256"])("%s pads texts of every length", async (name) => {
  const sql = `SELECT s, ${name}(s) FROM (SELECT repeat('é', i // 2) || repeat('a', i % 2) AS s FROM range(200) t(i))`;
  for (const [text, digest] of (await createContext({ threads: 1 }).query(sql)).toRows())
    expect(digest).toBe(createHash(name).update(text).digest("hex"));
});
