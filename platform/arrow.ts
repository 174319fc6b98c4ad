import { makeData } from "apache-arrow/data";
import { RecordBatch } from "apache-arrow/recordbatch";
import { Field, Schema } from "apache-arrow/schema";
import { Table } from "apache-arrow/table";
import {
  Bool,
  DateDay,
  Decimal,
  Float32,
  Float64,
  Int8,
  Int16,
  Int32,
  Int64,
  IntervalMonthDayNano,
  List,
  Struct,
  TimestampMicrosecond,
  Utf8,
} from "apache-arrow/type";

/** Named one by one, so that a bundler can leave out the rest. */
const ARROW = {
  ...{ Bool, Int8, Int16, Int32, Int64, Decimal, Float32, Float64, Utf8, List, Struct },
  ...{ DateDay, TimestampMicrosecond, IntervalMonthDayNano },
  ...{ Field, Schema, makeData, RecordBatch, Table },
};

/** The application's apache-arrow. */
export const arrow = (): typeof ARROW => ARROW;
