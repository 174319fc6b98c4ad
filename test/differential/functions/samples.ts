/** Values of each type, as the texts that they are cast from. */
import * as types from "../../../core/types.ts";

export interface Sample {
  readonly type: types.SqlType;
  readonly texts: readonly string[];
  /** Set where the argument must be a constant. */
  readonly isConstant?: boolean;
}

export const sample = (type: types.SqlType, texts: string, separator = " "): Sample => ({
  type,
  texts: texts.split(separator),
});
export const words = (texts: string): Sample => sample(types.VARCHAR, texts, "|");
export const constant = (values: Sample): Sample => ({ ...values, isConstant: true });

export const boolean = sample(types.BOOLEAN, "true false");
export const tinyint = sample(types.TINYINT, "0 1 -1 7 -100 127 -128");
export const small = sample(types.INTEGER, "0 1 2 3 4 7 12 -1 -2 -3 -7");
export const integer = sample(types.INTEGER, "0 1 -1 2 5 -15 31 32 1250 46341 2147483647 -2147483648");
export const bigint = sample(
  types.BIGINT,
  "0 1 -1 3 63 -45 4294967296 9007199254740991 9007199254740993 9223372036854775807 -9223372036854775808",
);
export const hugeint = sample(types.HUGEINT, "0 -1 6 125 18446744073709551616 170141183460469231731687303715884105727");
export const money = sample(types.decimal(15, 2), "0 0.05 -0.5 1 1.5 2.5 -2.55 99.99 104949.50 -9999999999999.99");
export const fraction = sample(types.decimal(4, 4), "0 0.5 -0.4999 0.9999");
export const wide = sample(
  types.decimal(38, 10),
  "0 1.5 -0.0000000005 900719.9254740993 -1234567890123456789012345678.5",
);
export const float = sample(types.FLOAT, "0 1 -1.5 0.1 2.5 16777216 3e38 nan inf");
export const double = sample(
  types.DOUBLE,
  "0 -0.0 1 -1 0.5 2.5 -3.5 0.1 1.005 1234.5678 1e15 1e-7 9.3e18 1e300 nan inf -inf",
);
export const factor = sample(types.DOUBLE, "0 1 -1 0.5 1.5 0.333 -2.7 7 1e-7 1e15 nan");

export const text = words("|a|A|ab|abc|a,b,,c|banana|  a b |\ta\u00a0|é|Éé,ß|İΣᾳŉ|日本語|🦆a🦆|e\u0301x|50%_\\|a\nb");
export const piece = words("|a|b|,|an|ab|é|🦆|本| |a ");
export const likePattern = words("|%|_|a%|%a|%an%a|a%a|%a%b%|_b%|%_|___|É%|%本_|%\\%%|50\\%\\_%|%n_n%|banana|%%b");
export const regex = words("|a|^a|b$|a.b|(a)(n)?|[a-c]+|b*|\\s|\\pL+|(?i)é|.|(.),(.)|\\bb|a{2");

export const date = sample(
  types.DATE,
  "1970-01-01 1969-12-31 2000-02-29 2020-12-31 2021-01-03 2021-01-31 2021-02-28 2024-12-30 1900-03-01 2001-01-01 0001-01-01 -0044-03-15 12345-06-07",
);
export const timestamp = sample(
  types.TIMESTAMP,
  "1970-01-01|1969-12-31 23:59:59.9995|2000-02-29 12:00:00|2021-01-31 01:02:03.456789|2021-02-28 00:30:00|2021-03-31 23:00:00|2024-12-30 13:14:15|1500-05-05 05:05:05.5|9999-12-31 23:59:59.999999",
  "|",
);
export const interval = sample(
  types.INTERVAL,
  "0 days|1 day|24 hours|30 days|1 month|-1 month|1 year 2 months 3 days 04:05:06.789|-14 months -40 days -25:01:01.5|1 month -1 day|1 day -1 hour|1600 us|250 years|3000000 hours|2147483647 days",
  "|",
);
export const datePart = words(
  "millennium|century|decade|year|quarter|month|week|day|hour|minute|second|ms|us|dow|isodow|doy|isoyear|yearweek|era|epoch|julian|YEARS|fortnight",
);

export const numbers = sample(types.listOf(types.INTEGER), "[] [1] [1,2,3] [1,NULL] [NULL] [1,2] [3,1,3,7]");
export const texts = sample(types.listOf(types.VARCHAR), "[] [a] [a,b] [NULL] ['',é,NULL] [1,'2'] ['a,b']");
export const lists = sample(types.listOf(types.listOf(types.INTEGER)), "[] [[]] [[1],NULL] [[1],[2,NULL]] [[1,2]]");
export const struct = sample(
  types.structOf([
    { name: "a", type: types.INTEGER },
    { name: "b", type: types.VARCHAR },
  ]),
  "{a:1,b:x} {a:1,b:y} {a:2,b:'3'} {a:NULL,b:x} {a:1} {}",
);
