import fc from "fast-check";
import { expect, test } from "vitest";
import { parseValues } from "../../../io/json/parse.ts";
import { readJson } from "../../../io/json/read.ts";
import { contents, utf8 } from "../files/contents.ts";

const read = (text: string) => contents(readJson(utf8(text), "t.json"));

test.each([
  [
    '\ufeff[{"a":1},{"b":"x"}]',
    ["a BIGINT", "b VARCHAR"],
    [
      [1, null],
      [null, "x"],
    ],
  ],
  ['{"a":1}\r\n\r\n{"a":2.5}\r\n', ["a DOUBLE"], [[1], [2.5]]],
  ['{\n"a":[1]\n}\n{\n"a":[]\n}', ["a BIGINT[]"], [[[1]], [[]]]],
  ['{"a":-9007199254740993,"__proto__":1}', ["a BIGINT", "__proto__ BIGINT"], [[-9007199254740993n, 1]]],
  ['[{"a":"x"},{"a":1776},{},{"a":{"b":[true]}}]', ["a VARCHAR"], [["x"], ["1776"], [null], ['{"b":[true]}']]],
  ['[{"a":null},{"a":"1970-01-02"}]', ["a DATE"], [[null], [1]]],
  ["[1,2]", ["json BIGINT"], [[1], [2]]],
])("%j", (text, columns, rows) => expect(read(text)).toEqual({ columns, rows }));

test("the exact parser agrees with JSON.parse", () => {
  const property = fc.property(fc.json(), (json) => {
    fc.pre(!/\d{16}/.test(json));
    expect(parseValues(`9007199254740993 ${json}`, "t.json")).toEqual([9007199254740993n, JSON.parse(json)]);
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test.each([
  ['[{"a":1},\n{"a', "line 2: a string opens"],
  ['{"a":1}\n{"a":2}\n{"a":}', "line 3: expected a value"],
  ['[{"a":1}', 'line 1: expected "," or "]", but the file ends'],
  ["007", "line 1: expected the end of the number"],
  ['[{"a":1},2]', "record 2 is a number"],
  ["[".repeat(100_000), "levels deep"],
  [" ", "the file is empty"],
])("a broken file is refused (%#)", (text, message) => expect(() => read(text)).toThrow(message));
