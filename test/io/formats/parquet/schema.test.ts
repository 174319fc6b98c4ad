import { expect, test } from "vitest";
import { typeName } from "../../../../core/types.ts";
import type { Element } from "../../../../io/formats/parquet/footer.ts";
import { describeColumn } from "../../../../io/formats/parquet/schema.ts";

type Repetition = Element["repetition"];

const BLANK = { length: 0, precision: 0, scale: 0, firstChunk: 0, children: [] };
const int = (repetition: Repetition, name: string): Element => ({ ...BLANK, name, repetition, physical: "INT32" });
const repeated = (name: string, ...children: Element[]): Element => ({
  ...BLANK,
  name,
  repetition: "REPEATED",
  children,
});
const marked = (annotation: string, child: Element): Element => ({
  ...repeated("c", child),
  repetition: "OPTIONAL",
  annotation,
});
const [a, b] = [int("REQUIRED", "a"), int("OPTIONAL", "b")];

test.each([
  ["today's three levels", marked("LIST", repeated("list", b)), "INTEGER[]"],
  ["Hive's bag", marked("LIST", repeated("bag", b)), "INTEGER[]"],
  ["a repeated value in a list", marked("LIST", int("REPEATED", "element")), "INTEGER[]"],
  ["a repeated group of two", marked("LIST", repeated("element", a, b)), "STRUCT(a INTEGER, b INTEGER)[]"],
  ["Avro's array", marked("LIST", repeated("array", a)), "STRUCT(a INTEGER)[]"],
  ["Thrift's tuple", marked("LIST", repeated("c_tuple", a)), "STRUCT(a INTEGER)[]"],
  [
    "Avro's list of lists",
    marked("LIST", { ...repeated("array", int("REPEATED", "array")), annotation: "LIST" }),
    "INTEGER[][]",
  ],
  ["a bare repeated value", int("REPEATED", "c"), "INTEGER[]"],
  ["a bare repeated group", repeated("c", a), "STRUCT(a INTEGER)[]"],
  ["a map", marked("MAP", repeated("key_value", a, b)), "STRUCT(a INTEGER, b INTEGER)[]"],
  ["a map marked as its entries", marked("MAP_KEY_VALUE", repeated("map", a)), "STRUCT(a INTEGER)[]"],
])("%s", (_, element, type) => expect(typeName(describeColumn(element).type)).toBe(type));
