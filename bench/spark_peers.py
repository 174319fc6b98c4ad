"""Times Spark SQL and PySpark's RDD API for spark.mjs: a job from one file, results to another."""

import json
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from operator import add
from pathlib import Path
from statistics import median

from pyspark.sql import SparkSession

Rows = Sequence[Sequence[object]]


def group_by(spark: SparkSession) -> Rows:
    # Doubles, because Python's Decimal would slow the peer down.
    lines = spark.sql("SELECT l_returnflag, l_linestatus, double(l_extendedprice) FROM lineitem")
    sums = lines.rdd.map(lambda line: ((line[0], line[1]), line[2])).reduceByKey(add)
    return [(*key, total) for key, total in sums.collect()]


def join(spark: SparkSession) -> Rows:
    lines = spark.sql("SELECT l_orderkey, double(l_extendedprice) FROM lineitem")
    orders = spark.sql("SELECT o_orderkey, o_orderpriority FROM orders")
    joined = orders.rdd.map(lambda row: (row[0], row[1])).join(
        lines.rdd.map(lambda row: (row[0], row[1]))
    )
    return joined.values().reduceByKey(add).collect()


def query(spark: SparkSession, sql: str) -> Rows:
    return spark.sql(sql).collect()


def measure(work: dict[str, Callable[[], Rows]], runs: int, warm_ups: int) -> dict[str, object]:
    times: dict[str, float] = {}
    answers: dict[str, Rows] = {}
    for name, run in work.items():
        taken = []
        for _ in range(warm_ups + runs):
            start = time.perf_counter()
            answers[name] = run()
            taken.append(1000 * (time.perf_counter() - start))
        times[name] = median(taken[warm_ups:])
    return {"times": times, "answers": answers}


def main() -> None:
    job = json.loads(Path(sys.argv[1]).read_text())
    with SparkSession.builder.getOrCreate() as spark:
        for name, path in job["files"].items():
            spark.read.parquet(path).createOrReplaceTempView(name)
        queries: dict[str, Callable[[], Rows]] = {
            name: partial(query, spark, sql) for name, sql in job["queries"].items()
        }
        results = {"Spark SQL": measure(queries, job["runs"], 1)}
        # Once each: they take long, and only the start of Python's workers needs warming.
        spark.sparkContext.parallelize(range(2), 2).count()
        by_hand: dict[str, Callable[[], Rows]] = {
            "GROUP BY": partial(group_by, spark),
            "join": partial(join, spark),
        }
        results["PySpark RDD"] = measure(by_hand, 1, 0)
    Path(sys.argv[2]).write_text(json.dumps(results, default=str))


if __name__ == "__main__":
    main()
