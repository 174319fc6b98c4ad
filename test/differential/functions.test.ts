/** The samples leave out the inputs that docs/functions.md lists under its differences from DuckDB. */
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, test } from "vitest";
import * as types from "../../core/types.ts";
import { loadFamiliesOf } from "../../runtime/functions/families.ts";
import { differences, type Operation } from "./functions/compare.ts";
import * as s from "./functions/samples.ts";
import { constant, type Sample, sample, words } from "./functions/samples.ts";

const duck = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();

/** Each operation is tried with each list of arguments. */
function check(
  title: string,
  operations: string | readonly Operation[],
  ...argumentLists: (readonly Sample[])[]
): void {
  test(title, { timeout: 120_000 }, async () => {
    const found: string[] = [];
    if (typeof operations === "string") await loadFamiliesOf(operations.split(" "));
    for (const operation of typeof operations === "string" ? operations.split(" ") : operations) {
      for (const samples of argumentLists) found.push(...(await differences(duck, operation, samples)));
    }
    expect(found).toEqual([]);
  });
}

const alone = (...samples: Sample[]) => samples.map((values) => [values]);
const twice = (...samples: Sample[]) => samples.map((values) => [values, values]);
const castsTo = (...targets: types.SqlType[]): Operation[] => targets.map((type) => ({ kind: "cast", type }));

const INTEGERS = [s.tinyint, s.integer, s.bigint, s.hugeint];
const NUMBERS = [...INTEGERS, s.money, s.fraction, s.wide, s.float, s.double];
const MIXED = [
  [s.integer, s.money],
  [s.bigint, s.double],
  [s.money, s.wide],
];
const MOMENTS = [s.date, s.timestamp];

check("arithmetic", "+ - * / // %", ...twice(...INTEGERS, s.money, s.float, s.double), ...MIXED);
check("signs and rounding", "- abs sign round trunc floor ceil", ...alone(...NUMBERS));
check(
  "rounding to digits",
  "round trunc",
  [s.double, s.small],
  [s.float, s.small],
  [sample(types.BIGINT, "0 15 -25 1249 9007199254740995"), s.small],
  [s.money, constant(s.small)],
  [s.wide, constant(sample(types.INTEGER, "9 -1 -20"))],
);
check(
  "real functions",
  "sqrt cbrt exp ln log log2 log10 sin cos tan cot asin acos atan sinh cosh tanh asinh acosh degrees radians isnan isinf isfinite",
  [s.double],
);
check("real functions of two numbers", "pow log atan2", [s.double, s.double]);
check("atanh", "atanh", [sample(types.DOUBLE, "0 0.5 1 -2 nan")]);
check("bits", "& | xor << >>", ...twice(s.tinyint, s.integer, s.bigint));
check("bitwise not", "~", ...alone(...INTEGERS));
check("divisors", "gcd lcm", [s.integer, s.integer]);
check(
  "comparisons",
  ["=", "<", ">=", "is distinct from"],
  ...twice(s.bigint, s.double, s.text, s.interval, s.numbers, s.lists, s.struct),
  [s.integer, s.money],
  MOMENTS,
);

check("greatest and least", "greatest least", ...twice(s.bigint, s.double, s.text, s.numbers), MIXED[0], MOMENTS);

check("text", "length strlen lower upper trim ltrim rtrim reverse strip_accents ascii unicode", [s.text]);
check("two texts", "|| concat trim ltrim rtrim contains starts_with ends_with instr string_split", [s.text, s.piece]);
check("three texts", "replace translate concat_ws", [s.text, s.piece, s.piece]);
check("text and a count", "left right repeat substring list_extract", [s.text, s.small]);
check("text and two counts", "substring list_slice", [words("é|Éé,ß|日本語|🦆a🦆|ébanana"), s.small, s.small]);
check("padding", "lpad rpad", [s.text, s.small, s.piece]);
check("split_part", "split_part", [s.text, s.piece, s.small]);
check("chr", "chr", [sample(types.INTEGER, "65 233 129414 -1 55296 1114112")]);
check("LIKE", "like ilike", [s.text, s.likePattern], [s.text, s.likePattern, words("\\|")]);
check(
  "regular expressions",
  "regexp_matches regexp_full_match regexp_extract regexp_extract_all regexp_split_to_array",
  [s.text, s.regex],
);
check("options of regular expressions", "regexp_matches", [s.text, s.regex, constant(words("i|s|l|ic|m|g|x"))]);
check("regexp_replace", "regexp_replace", [
  s.text,
  s.regex,
  words("|-|<\\0>|\\2\\1|\\\\|$1"),
  constant(words("|g|gi")),
]);
check("groups of regular expressions", "regexp_extract regexp_extract_all", [
  s.text,
  words("(a)(n)?|(.),(.)"),
  constant(sample(types.INTEGER, "0 1 2 3")),
]);

check("parts", "date_part date_trunc", ...[...MOMENTS, s.interval].map((values) => [constant(s.datePart), values]));
check("parts named by a column", "date_part date_trunc", [s.datePart, s.timestamp]);
check("distances", "date_diff date_sub", [s.datePart, s.date, s.date], [s.datePart, s.timestamp, s.timestamp]);
check(
  "shorthands",
  "year quarter month week day dayofweek dayofyear hour minute second epoch epoch_ms epoch_us dayname monthname last_day",
  ...alone(...MOMENTS),
);
check("lengths of intervals", "epoch epoch_ms epoch_us -", [s.interval]);
check(
  "date arithmetic",
  "+ -",
  [s.date, s.small],
  [s.date, s.interval],
  [s.timestamp, s.interval],
  [s.interval, s.date],
  ...twice(s.interval, ...MOMENTS),
);
check("scaled intervals", "* /", [s.interval, s.small], [s.interval, s.factor], [s.factor, s.interval]);
const width = sample(types.INTERVAL, "15 minutes|2 weeks|36 hours|5 months|1 year|0 days|-1 day|1 month 1 day", "|");
check("time_bucket", "time_bucket", [width, s.date], [width, s.timestamp], [width, s.timestamp, s.timestamp]);
check("age", "age", ...twice(s.timestamp));
check(
  "whole intervals",
  "to_millennia to_centuries to_decades to_years to_quarters to_months to_weeks to_days to_hours to_minutes to_microseconds",
  [s.integer],
);
check("fractional intervals", "to_seconds to_milliseconds", [s.double]);
check("make_date", "make_date", [
  sample(types.INTEGER, "2024 2023 0 -5 9999999"),
  s.small,
  sample(types.INTEGER, "0 1 29 31"),
]);
check("make_timestamp", "make_timestamp", [
  ...["2024", "2", "29", "0 23 24 -1", "0 59 60"].map((texts) => sample(types.INTEGER, texts)),
  sample(types.DOUBLE, "0 1.5 59.9999999 60 61 -1"),
]);
check(
  "strftime",
  "strftime",
  ...MOMENTS.map((values) => [
    values,
    constant(
      words(
        "%a %A %w %u %b %h %B|%d %-d %m %-m %y %-y %Y|%j %-j %U %W %V|%H %-H %I %-I %p %M %-M %S %-S|%f %g %z%Z%%|%c %x %X %T|%q|%-Y|%",
      ),
    ),
  ]),
);
check("ISO years", "strftime", [s.timestamp, constant(words("%G"))]);
check("strptime", "strptime try_strptime", [
  words(
    "2021-02-03|2021-2-30| 21-2-3 |20210203|3 feb 2021|03  March 69|2021-02-03 04:05:06.7|12:30 am|1:05 PM|13:00 PM|2021 5 4|2020 53 0|2021 0 7|2020 366|",
  ),
  constant(
    words(
      "%Y-%m-%d|%y-%-m-%-d|%Y%m%d|%d %b %Y|%d %B %y|%c.%f|%x %X.%g|%I:%M %p|%H:%M %p|%Y %U %w|%Y %W %w|%G %V %u|%Y %V %u|%G %W %w|%Y %j|%Y %m %U|%Y %G %u|%G %Y %u",
    ),
  ),
]);

check("lists", "length array_length", ...alone(s.numbers, s.lists));
check("lists and an item", "list_extract list_contains list_position contains", [s.numbers, s.small]);
check("series", "range generate_series", [s.small], [s.small, s.small, s.small]);
check("series of timestamps", "range generate_series", [
  ...twice(sample(types.DATE, "2020-01-31 2020-04-30 2020-02-01"))[0],
  sample(types.INTERVAL, "1 month|-20 days|500 hours|0 days|1 month -1 day", "|"),
]);
check("slices", "list_slice", [s.numbers, s.small, s.small]);
check("joined lists", "|| concat list_concat list_value", ...twice(s.numbers, s.texts));
check("array_to_string", "array_to_string", [s.texts, constant(words(",|"))]);
check("fields", "struct_extract", [s.struct, constant(words("a|B|c"))]);

const NUMBER_TYPES = [types.BOOLEAN, ...NUMBERS.map((values) => values.type)];
check("casts between numbers", castsTo(...NUMBER_TYPES, types.VARCHAR), ...alone(...NUMBERS));
check("casts of booleans", castsTo(types.INTEGER, s.money.type, types.DOUBLE, types.VARCHAR), [s.boolean]);
check("casts of hexadecimal and binary text", castsTo(types.TINYINT, types.BIGINT), [
  words("0x1F|0xff|0b11|-0x1|0x|0x1_0"),
]);
check("casts of text to numbers", castsTo(...NUMBER_TYPES.filter((type) => type !== s.fraction.type)), [
  words(
    "| |1| 1 |+1|-0|- 1|1.|.5|.|1.5|-2.5|0.49999|1e2|1E-2|1.25e1|15e-1|5e-11|1e|1e+2|1e400|1e-400|1_000|1__0|_1|1_|1.0_1|1,5|-|-.|1.2.3|-12.34|007|999999999999999|0.1234567890123456|127.5|-128.4|0.99995|9223372036854775808|nan|-inf|Infinity|t|TRUE|no|y| true|1 2|１",
  ),
]);
check("casts of text to dates", castsTo(types.DATE, types.TIMESTAMP), [
  words(
    "2021-02-03|2021-2-3| 2021/02/03|2021 02 03|2021-02/03|21-02-03|1-02-03|20210203|2021-02-30|0000-01-01|0044-03-15 (BC)|-0044-03-15|300000-01-01|9999999-01-01|epoch|2021-02-03T04:05:06Z|2021-02-03 04:05|2021-02-03  4:5:6.1234567|2021-02-03 04:|2021-02-03 04:05:|2021-02-03 24:00:00|2021-02-03 24:00:01|2021-02-03 04:05:60|2021-02-03 04:05:06+01:30|2021-02-03 04:05:06 +01|2021-02-03 04:05:06-0130|2021-02-03 04:05+01|2021-02-03 04:05Z|2021-02-03 04:05:06 UTC|2021-02-03 04:05:06 CET|2021-02-03 04:05:06.|2021-02-03T|2021-02-03t04:05:06|2021-02-03 x|2021-02-031|2021-02-03 04:05:06.789|2021-02-0x 04:05:06|2021-02-03 04:05:0x|",
  ),
]);
check("casts of text to intervals", castsTo(types.INTERVAL), [
  words(
    "|5|1.5|-1.5|1 day 5|1d2h|@ 1 day ago|1 DAY AGO|ago|1.5 days|1.55 months|1.55 quarters|1.55 years|1.3 weeks|-1.1 day|0.7 day|1.5 us|1.2345 ms|0.1234567 s|1.1234567 h|2.3 minutes|1 c|2 mils|1:2|1:|100:02:03.5|-1:02:03|1:60|1 day -01:02|+1 day|1 day, 2 hours|P1D|.5 day|1. day|1 dow|3000000000 days|200000000 years",
  ),
]);
check(
  "casts of dates",
  castsTo(types.DATE, types.TIMESTAMP, types.VARCHAR, types.INTEGER),
  ...alone(...MOMENTS, s.interval),
);

const NESTED_TYPES = [s.numbers.type, s.texts.type, s.lists.type, s.struct.type];
check(
  "casts of lists and structs",
  [...castsTo(...NESTED_TYPES, types.VARCHAR), ...NESTED_TYPES.map((type) => ({ kind: "tryCast", type }) as const)],
  [s.numbers],
  [s.texts],
  [s.struct],
  [
    words(
      `|[| [ ] |[1, 2 ]|[1,]|[,]|[null, 'null', "NULL"]|[a b, 'c, d', "e\\"f"]|[it's]|[a\\,b]|[[1], [2, 'x']]|[{a: 1, b: 2}]|[(1, 2)]|[1] x|[1]]|{a: 1}|{'b': 'x: y', "a": 2}|{a: x}|{c: 1}|{A: 1}|{a}|{b: [1, 2]}|{b: 1:2}|{a: 1,}|{b: }`,
    ),
  ],
);

check("digests", "md5 sha256", [s.text]);
check("edit distance", "levenshtein", [s.text, s.text]);

const REALS = sample(types.DOUBLE, "0 -0.0 1 -1.5 0.125 2.5 0.1 1e-7 0.00012345 999.9 1234567.891 1e22 inf");
check(
  "printf",
  "printf",
  [constant(words("%d|%5d|%-5d.|%+05d|% d|%.3d|%x|%#X|%#o|%b|%u|%hd|%,d|%_12d|%.d|%s|%f")), s.bigint],
  [constant(words("%f|%.0f|%+.2f|%012.3f|%-9.1f.|%,.2f|%e|%.2E|%g|%.3g|%G|%a|%d")), REALS],
  [constant(words("%s|%5s.|%-5s.|%.2s|%d")), s.text],
  [constant(words("%s|%d|%6s")), s.boolean],
);
check(
  "format",
  "format",
  [constant(words("{}|{:6}|{:<6}.|{:*^7}|{:=+6}|{:06}|{:#x}|{:#b}|{:o}|{:,}|{:t 12}|{:.2}|{:f}")), s.bigint],
  [constant(words("{}|{:12}|{:.2f}|{:+09.1f}|{:,}|{:t..2f}|{:e}|{:g}|{:.2}|{:.3}|{:.4g}|{:d}")), REALS],
  [constant(words("{}|{:>5}|{:^5}|{:.1}|{:05}|{0}{0}")), s.text],
  ...[s.boolean, s.money, s.hugeint, s.date, s.numbers].map((values) => [constant(words("<{:8}>")), values]),
);
