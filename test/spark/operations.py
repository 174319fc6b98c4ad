"""Writes what PySpark's own RDD API gives for the operations of operations.spark.ts."""

import json
import sys
from operator import add
from pathlib import Path

from pyspark import SparkContext


def parity(n: int) -> int:
    return n % 2


def run(spark: SparkContext, numbers: list[int], others: list[int], out: str) -> dict[str, object]:
    a, b, none = spark.parallelize(numbers, 3), spark.parallelize(others, 2), spark.range(0, 0)
    stats = a.stats()
    pairs = a.zipWithIndex()
    texts = spark.wholeTextFiles(f"{out}/*").collect()
    return {
        "range": spark.range(20, -3, -4, 4).glom().collect(),
        "intersection": sorted(a.intersection(b).collect()),
        "subtract": sorted(a.subtract(b).collect()),
        "cartesian": [sorted(part) for part in a.cartesian(b).glom().collect()],
        "groupBy": a.groupBy(parity, 2).mapValues(sorted).glom().collect(),
        "zip": a.zip(a.map(parity)).collect(),
        "zipWithIndex": pairs.glom().collect(),
        "sortWithin": pairs.repartitionAndSortWithinPartitions(2).keys().glom().collect(),
        "coalesce": [b.coalesce(4, True).getNumPartitions(), b.coalesce(4).getNumPartitions()],
        "top": [a.top(4), a.top(4, parity)],
        "takeOrdered": [a.takeOrdered(4), a.takeOrdered(4, parity)],
        "extremes": [a.min(), a.max(), a.max(parity)],
        "isEmpty": [a.isEmpty(), none.isEmpty()],
        "countByValue": sorted(a.countByValue().items()),
        "treeAggregate": spark.range(0, 20, 1, 6).treeAggregate(1, add, add),
        "sums": [a.sum(), none.sum(), none.mean()],
        "stats": [a.mean(), stats.count(), stats.variance(), stats.stdev(), stats.sampleStdev()],
        "histogram": [a.histogram(4), a.histogram([0, 3, 10])],
        "textFile": sorted(spark.textFile(f"{out}/*").collect()),
        "wholeTextFiles": sorted((path.removeprefix("file:"), text) for path, text in texts),
    }


if __name__ == "__main__":
    # With larger batches PySpark cuts a list between batches, and not where Spark itself does.
    with SparkContext(batchSize=1) as context:
        results = run(context, *json.loads(sys.argv[1]))
    Path(sys.argv[2]).write_text(json.dumps(results))
