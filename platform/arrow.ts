import {
  Binary,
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
  TimeMicrosecond,
  TimestampMicrosecond,
  Utf8,
} from "apache-arrow";

/** Named one by one, so that a bundler can leave out the rest. */
const ARROW = {
  ...{ Bool, Int8, Int16, Int32, Int64, Decimal, Float32, Float64, Utf8, Binary, List, Struct },
  ...{ DateDay, TimeMicrosecond, TimestampMicrosecond, IntervalMonthDayNano },
  ...{ Field, Schema, makeData, RecordBatch, Table },
};

/** The application's apache-arrow. */
export const arrow = (): typeof ARROW => ARROW;
