import { expect, test } from "vitest";
import { jsonReader } from "../../../../io/formats/json/reader.ts";
import { openBytes, readAll } from "../../read-bytes.ts";

const FRAME = '{"id":{"0":9007199254740993,"1":2},"city":{"0":"S\\u00e3o Paulo","1":null}}';

test("what pandas writes by default gives a warning, and is read with orient", async () => {
  expect((await openBytes(jsonReader, FRAME)).warnings).toEqual([expect.stringContaining("orient = 'columns'")]);
  expect(await readAll(jsonReader, FRAME, { orient: "columns" })).toEqual({
    columns: ["id BIGINT", "city VARCHAR"],
    rows: [
      [9007199254740993n, "São Paulo"],
      [2, null],
    ],
  });
});

test("labels that do not count the rows are a column", async () => {
  expect(await readAll(jsonReader, '{"a": {"n": 1},\n "b": {"n": 2}}', { orient: "index" })).toEqual({
    columns: ["index VARCHAR", "n BIGINT"],
    rows: [
      ["a", 1],
      ["b", 2],
    ],
  });
});

test("other objects give no warning, and other shapes no table", async () => {
  expect((await openBytes(jsonReader, '{"user":{"id":1},"shop":{"name":"x"}}')).warnings).toEqual([]);
  await expect(readAll(jsonReader, '{"a":\n[1]}', { orient: "columns" })).rejects.toThrow(/line 2.*object of objects/);
  await expect(readAll(jsonReader, `${FRAME}\n${FRAME}`, { orient: "columns" })).rejects.toThrow("more follows");
});
