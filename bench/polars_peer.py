"""Polars for the benchmark. It answers each line of JSON on standard input with one line."""

import json
import sys

import polars as pl


def serve() -> None:
    context: pl.SQLContext[pl.LazyFrame] = pl.SQLContext()
    for line in sys.stdin:
        request: dict[str, str] = json.loads(line)
        refusal = None
        try:
            if "table" in request:
                context.register(request["table"], pl.read_parquet(request["path"]))
            else:
                result = context.execute(request["sql"], eager=False).collect()
                if "path" in request:
                    result.write_parquet(request["path"])
                del result
        except pl.exceptions.PolarsError as error:
            refusal = str(error)
        print(json.dumps({"refusal": refusal}), flush=True)


if __name__ == "__main__":
    serve()
