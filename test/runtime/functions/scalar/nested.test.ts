import { examples } from "./examples.ts";

examples({
  "[1, 2.5, NULL]": "[1.0, 2.5, NULL]",
  "[]": "[]",
  "[10, 20, 30][-1]": "30",
  "[10, 20, 30][4]": null,
  "list_slice([10, 20, 30], 2, -1)": "[20, 30]",
  "{'a': 1, 'b': 2} = (1, 2)": "true",
  "(1, 2)::STRUCT(a INTEGER, b VARCHAR)": "{'a': 1, 'b': 2}",
  "(1, 2) = (1, 2, NULL)": /does not take/,
  "[1] || [2, 3]": "[1, 2, 3]",
  "list_contains([1, 2], 2.0)": "true",
  "[1, 2] < [1, NULL]": "true",
  "(1, 'a') IN ((2, 'b'), (1, 'a'))": "true",
  "struct_extract({'Size': 1}, 'size')": "1",
  "struct_extract({'size': 1}, 'sise')": /no field "sise".*size/,
  "[{'a': 1}, {'b': 2}]": "[{'a': 1, 'b': NULL}, {'a': NULL, 'b': 2}]",
  "generate_series(5, 1, -2)": "[5, 3, 1]",
  "range(1000000000000)": /too long/,
});

const SIZES = "[{'key': 'a', 'value': 1}, NULL, {'key': 'b', 'value': 2}]";

examples({
  [`${SIZES}['b']`]: "2",
  [`${SIZES}['c']`]: null,
  [`${SIZES}[NULL::VARCHAR]`]: null,
  [`${SIZES}[1]`]: "{'key': a, 'value': 1}",
  "[{'key': DATE '2024-01-01', 'value': 'x'}]['2024-01-01']": "x",
  "list_distinct([3, 1, 3, NULL, 2])": "[3, 1, 2]",
  "list_sort([2, 1], 'sideways')": /'ASC' or 'DESC'/,
  "list_append(NULL, 1)": "[1]",
  "list_sum([])": null,
  "flatten([NULL])": "[]",
  "repeat([1], 1000000000000)": /too long/,
});

examples({
  "['a'].list_transform((x, i) -> x.upper() || i)": "[A1]",
  "list_filter(NULL, x -> x)": null,
  "list_transform([{'a': 1}], X -> x.a)": "[1]",
  "list_transform([1], 1)": /takes a list and a lambda/,
  "list_transform([1], (a, b, c) -> a)": /at most 2 parameters/,
  "list_transform([1], x -> sum(x))": /parameter in an aggregate/,
  "list_transform([1], x -> (SELECT x))": /parameter in an aggregate, a window or a subquery/,
  "lower(lambda x: x)": /takes no lambda/,
  "list_transform([]::INT[], x -> error('no'))": "[]",
});
