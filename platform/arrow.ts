/** What results use of apache-arrow, named one by one so that a bundler can leave out the rest. */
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

const ARROW = {
  ...{ Bool, Int8, Int16, Int32, Int64, Decimal, Float32, Float64, Utf8, List, Struct },
  ...{ DateDay, TimestampMicrosecond, IntervalMonthDayNano },
  ...{ Field, Schema, makeData, RecordBatch, Table },
};

/** The application's apache-arrow. Unbundled in Node, `arrow.lazy.ts` takes this file's place. */
export const arrow = (): typeof ARROW => ARROW;
