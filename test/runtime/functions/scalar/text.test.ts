import { examples } from "./examples.ts";

examples({
  "length('é🦆')": "2",
  "upper('straße')": "STRAẞE",
  "substring('🦆 duck', 3, 2)": "du",
  "substring('hello', -2)": "lo",
  "right('hello', -2)": "llo",
  "trim('xxaxx', 'x')": "a",
  "'a' || NULL": null,
  "concat('a', NULL, 1)": "a1",
  "concat_ws('-', 'a', NULL, 'b')": "a-b",
  "lpad('7', 3, '0')": "007",
  "repeat('ab', 1000000000)": /may not be longer/,
  "split_part('a,b,c', ',', -1)": "c",
  "instr('éab', 'b')": "3",
  "'special requests' LIKE '%special%requests%'": "true",
  "'É' ILIKE 'é'": "true",
  "'50%' LIKE '50!%' ESCAPE '!'": "true",
  "regexp_replace('a1b22', '(\\d+)', '<\\1>', 'g')": "a<1>b<22>",
  "regexp_extract('2024-02', '(\\d+)-(\\d+)', ['y', 'm'])": "{'y': 2024, 'm': 02}",
  "regexp_matches('a', '(')": /Invalid regular expression: missing closing \)/,

  // Each of these would take a backtracking matcher for ever.
  "regexp_matches(repeat('a', 5000) || '!', '^(a+)+$')": "false",
  "repeat('a', 5000) LIKE repeat('%a_', 40) || 'b'": "false",
});
