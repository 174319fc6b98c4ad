import { expect, test } from "vitest";
import { createContext } from "../../../../dist/index.js";
import { examples } from "./examples.ts";

examples({
  "'{\"a\": {\"b\": [1, 2.50]}}' -> 'a'": '{"b":[1,2.5]}',
  "'{\"a\": \"x\\ty\"}' ->> '$.a'": "x\ty",
  "true AND 'x' = '{\"a\": \"x\"}' ->> 'a'": "true",
  'json(\'{"$a": [5]}\')."$a"[0] > 4': "true",
  "'{\"a\": 1,,}' -> 'a'": /Malformed JSON at byte 8/,
  "'[1]' -> '$[x]'": /path has a fault at '\[x\]'/,
  "'[1]' -> ['$[*]']": /cannot have a wildcard/,
  "(SELECT '[1]' -> p FROM (VALUES ('$[*]'), ('$')) t(p) LIMIT 1)": /Only a constant/,
  "json_object(NULL::VARCHAR, 1)": /cannot be NULL/,
  "length(json(repeat('[', 100000) || repeat(']', 100000)))": "200000",
  '\'{"a": [1, "2"], "b": null}\'::JSON::STRUCT(a INTEGER[], b DATE)': "{'a': [1, 2], 'b': NULL}",
  '\'{"a": 1, "c": 2}\'::JSON::STRUCT(a INTEGER)': /Cannot cast the JSON/,
  "'12345678901234567.891'::JSON::DECIMAL(30, 3)": "12345678901234567.891",
  "'nope'::JSON": /Malformed JSON/,
  "(SELECT json_group_array(i ORDER BY i DESC) FROM range(3) t(i))": "[2,1,0]",
});

test("an appended object can be read by its paths", async () => {
  const db = createContext({ threads: 1 });
  await db.query("CREATE TABLE events (body JSON)");
  db.append("events", [{ body: { user: { name: "Ana" } } }, { body: '{"user": {"name": "Bo"}}' }, { body: [1] }]);
  expect((await db.query("SELECT body ->> '$.user.name' FROM events")).toRows()).toEqual([["Ana"], ["Bo"], [null]]);
});
