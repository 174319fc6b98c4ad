import { examples } from "./examples.ts";

examples({
  "2.5::INTEGER": "3",
  "2.5::DOUBLE::INTEGER": "2",
  "300::TINYINT": /Cannot cast 300 to TINYINT/,
  "TRY_CAST('x' AS INTEGER)": null,
  "' 1_000 '::INTEGER": "1000",
  "'1.25e1'::DECIMAL(4,0)": "13",
  "'5e-5'::DECIMAL(18,4)": "0.0001",
  "'4e-11'::DECIMAL(18,4)": "0.0000",
  "'5e-11'::DECIMAL(18,4)": /not supported: it rounds to 0, but DuckDB/,
  "'5e-11'::DOUBLE::DECIMAL(18,4)": "0.0000",
  "'2024-02-29T13:14:15.5Z'::TIMESTAMP": "2024-02-29 13:14:15.5",
  "'2023-02-29'::DATE": /Cannot cast '2023-02-29' to DATE/,
  "'infinity'::DATE": /not supported/,
  "'1.5 weeks ago'::INTERVAL": "-10 days -12:00:00",
  "'[1, NULL]'::INTEGER[]": "[1, NULL]",
  "TRY_CAST(['1', 'x'] AS INTEGER[])": "[1, NULL]",
  "{'a': 1, 'b': 2}::STRUCT(b VARCHAR, c INTEGER)": "{'b': 2, 'c': NULL}",
});
