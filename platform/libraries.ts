/** Large libraries that code needs without waiting. Unbundled in Node, `libraries.lazy.ts` takes this file's place. */
import {
  Bool,
  DateDay,
  Decimal,
  Field,
  Float32,
  Float64,
  Int8,
  Int16,
  Int32,
  Int64,
  IntervalMonthDayNano,
  List,
  makeData,
  RecordBatch,
  Schema,
  Struct,
  Table,
  TimestampMicrosecond,
  Utf8,
} from "apache-arrow";
import * as RE2 from "./re2.ts";

/** Named one by one, so that a bundler can leave out the rest. */
const ARROW = {
  ...{ Bool, Int8, Int16, Int32, Int64, Decimal, Float32, Float64, Utf8, List, Struct },
  ...{ DateDay, TimestampMicrosecond, IntervalMonthDayNano },
  ...{ Field, Schema, makeData, RecordBatch, Table },
};

/** The application's apache-arrow. */
export const arrow = (): typeof ARROW => ARROW;

export const re2 = (): typeof RE2 => RE2;
