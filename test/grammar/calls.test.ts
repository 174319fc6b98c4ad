import { expect, test } from "vitest";
import { parseScript } from "../../grammar/parse.ts";

test.each([
  ["SELECT REGEXP_MATCHES(lower(a), 'x')", ["lower", "regexp_matches"]],
  ["FROM t WHERE a IN (FROM u WHERE b !~ 'x')", ["regexp_full_match"]],
  ["SELECT a NOT SIMILAR TO 'x'", ["regexp_full_match"]],
  ["SELECT 'similar ~' AS regex", []],
])("%s calls %j", (sql, names) => {
  expect(parseScript(sql)[0].calls).toEqual(names);
});
