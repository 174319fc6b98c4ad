"""Runs the pipelines of pipelines.spark.ts with PySpark's own RDD API: from one file to another."""

import json
import sys
from collections.abc import Callable
from operator import add
from pathlib import Path
from typing import TypedDict

from pyspark import RDD, SparkContext

Pair = tuple[int, int]
Pairs = RDD[Pair]


class Pipeline(TypedDict):
    pairs: list[Pair]
    others: list[Pair]
    partitions: int
    steps: list[str]


def sum_of_sides(sides: tuple[int | None, int | None]) -> int:
    left, right = sides
    return (100 if left is None else left) + (200 if right is None else right)


STEPS: dict[str, Callable[[Pairs, Pairs], Pairs]] = {
    "map": lambda a, _: a.map(lambda pair: (pair[1] % 7, pair[0])),
    "filter": lambda a, _: a.filter(lambda pair: pair[1] % 2 == 0),
    "flatMap": lambda a, _: a.flatMap(lambda p: [(p[0] + i, p[1]) for i in range(p[1] % 3)]),
    "mapValues": lambda a, _: a.mapValues(lambda value: 3 * value),
    "union": lambda a, b: a.union(b),
    "distinct": lambda a, _: a.distinct(2),
    "sortByKey": lambda a, _: a.sortByKey(numPartitions=2),
    "reduceByKey": lambda a, _: a.reduceByKey(add, 2),
    "foldByKey": lambda a, _: a.foldByKey(0, max, 2),
    "aggregateByKey": lambda a, _: a.aggregateByKey(0, add, add, 2),
    "groupByKey": lambda a, _: a.groupByKey(2).mapValues(lambda values: sum(values)),
    "join": lambda a, b: a.join(b, 2).mapValues(sum_of_sides),
    "leftOuterJoin": lambda a, b: a.leftOuterJoin(b, 2).mapValues(sum_of_sides),
    "rightOuterJoin": lambda a, b: a.rightOuterJoin(b, 2).mapValues(sum_of_sides),
    "fullOuterJoin": lambda a, b: a.fullOuterJoin(b, 2).mapValues(sum_of_sides),
    "cogroup": lambda a, b: a.cogroup(b, 2).mapValues(lambda g: sum(g[0]) + 2 * sum(g[1])),
    "subtractByKey": lambda a, b: a.subtractByKey(b, 2),
}


def run(spark: SparkContext, pipeline: Pipeline) -> dict[str, object]:
    source = spark.parallelize([(k, v) for k, v in pipeline["pairs"]], pipeline["partitions"])
    others = spark.parallelize([(k, v) for k, v in pipeline["others"]], 1)
    rdd = source
    for step in pipeline["steps"]:
        rdd = STEPS[step](rdd, others)
    return {"partitions": source.glom().collect(), "result": rdd.collect()}


if __name__ == "__main__":
    # With larger batches PySpark cuts a list between batches, and not where Spark itself does.
    with SparkContext(batchSize=1) as context:
        results = [run(context, p) for p in json.loads(Path(sys.argv[1]).read_text())]
    Path(sys.argv[2]).write_text(json.dumps(results))
