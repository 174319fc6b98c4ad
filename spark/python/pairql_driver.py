"""The Spark application of one pairql context: it turns stages into operations on Spark's RDDs.

spark-submit starts it with the path of a Unix socket. It serves the requests that
spark/requests.ts describes, and ends when that socket closes.
"""

from __future__ import annotations

import json
import os
import socket
import sys
import threading
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Literal, TypedDict, cast

from pairql_executor import (
    BUNDLE,
    Block,
    InputBlock,
    Message,
    Report,
    Reports,
    Router,
    Work,
    check_node,
    read_message,
    same_number,
    write_message,
)
from pyspark import RDD, Broadcast, SparkContext, StorageLevel

MAX_REQUESTS_AT_ONCE = 64
CANCEL_EVERY_SECONDS = 0.2


class Exchange(TypedDict):
    input: int
    dataset: int
    readers: list[list[int]] | None
    isNarrow: bool


class Request(TypedDict, total=False):
    id: int
    kind: Literal["start", "define", "broadcast", "share", "collect", "cancel", "release"]
    dataset: int
    ids: list[int]
    partitions: list[int]
    numPartitions: int
    exchanges: list[Exchange]
    broadcasts: list[tuple[int, int]]
    sources: list[tuple[int, int, int]]
    persists: bool
    isCheckpoint: bool


class Client:
    """The connection to the pairql context."""

    def __init__(self, path: str) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(path)
        self.input = connection.makefile("rb")
        self.output = connection.makefile("wb")
        self.lock = threading.Lock()

    def send(self, header: dict[str, object], parts: Message = ()) -> None:
        with self.lock, suppress(OSError):
            write_message(self.output, [json.dumps(header).encode(), *parts])
            self.output.flush()


class ForwardedReports(list[Report]):
    """The accumulator's value on the driver. It passes each report on as its task ends."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def extend(self, reports: Iterable[Report]) -> None:
        for dataset, partition, data in reports:
            self.client.send({"kind": "report", "id": dataset, "partition": partition}, [data])


class Held:
    """Holds what it was computed from, since Spark may have to compute it again."""

    def __init__(self, parents: Iterable[Held], free: Callable[[], object] | None) -> None:
        self.parents = list(parents)
        if free:
            weakref.finalize(self, free).atexit = False


class Dataset(Held):
    """A stage's output."""

    def __init__(self, rdd: RDD[Block], parents: Iterable[Held], persists: bool) -> None:
        super().__init__(parents, rdd.unpersist if persists else None)
        self.rdd = rdd.persist(StorageLevel.MEMORY_AND_DISK) if persists else rdd


class SharedBlocks(Held):
    """The small side of a join, or a broadcast variable's value."""

    def __init__(self, broadcast: Broadcast[list[bytes]]) -> None:
        super().__init__([], broadcast.destroy)
        self.broadcast = broadcast


class Application:
    def __init__(self, client: Client) -> None:
        self.spark = SparkContext()
        folder = os.path.dirname(os.path.abspath(__file__))
        self.spark.addFile(os.path.join(folder, BUNDLE))
        self.spark.addPyFile(os.path.join(folder, "pairql_executor.py"))
        self.node_command = self.spark.getConf().get("spark.pairql.node", "node")
        self.checkpoints: dict[int, weakref.ref[Dataset]] = {}
        self.reports = self.spark.accumulator(
            cast("list[Report]", ForwardedReports(client)), Reports()
        )

    def probe(self) -> None:
        """Waits for the first executor, and sees that it has Node."""
        self.spark.parallelize([self.node_command], 1).foreach(check_node)

    def define(self, request: Request, parts: Message, held: Callable[[int], Held]) -> Dataset:
        count = request["numPartitions"]
        stage, *splits = parts
        exchanges = [(e, cast(Dataset, held(e["dataset"]))) for e in request["exchanges"]]
        shared = {number: cast(SharedBlocks, held(id)) for number, id in request["broadcasts"]}
        broadcasts = {number: blocks.broadcast for number, blocks in shared.items()}

        inputs = [self.exchanged(exchange, parent.rdd, count) for exchange, parent in exchanges]
        if splits or not inputs:
            inputs.append(
                self.distributed(request["sources"], splits, count, shuffles=bool(inputs))
            )
        # Spark's union of RDDs that have one partitioner joins them partition by partition.
        keyed = inputs[0] if len(inputs) == 1 else self.spark.union(inputs)
        if keyed.getNumPartitions() != count:
            raise RuntimeError("Spark did not keep a stage's inputs in their partitions")

        work = Work(self.node_command, request["id"], stage, broadcasts, self.reports)
        parents = [*(parent for _, parent in exchanges), *shared.values()]
        dataset = Dataset(keyed.values().mapPartitionsWithIndex(work), parents, request["persists"])
        if request.get("isCheckpoint"):
            dataset.rdd.localCheckpoint()
            self.checkpoints[request["id"]] = weakref.ref(dataset)
        return dataset

    def exchanged(
        self, exchange: Exchange, blocks: RDD[Block], count: int
    ) -> RDD[tuple[int, InputBlock]]:
        keyed = blocks.flatMap(Router(exchange["input"], exchange["readers"]))
        return keyed if exchange["isNarrow"] else keyed.partitionBy(count, same_number)

    def distributed(
        self, places: list[tuple[int, int, int]], splits: Message, count: int, shuffles: bool
    ) -> RDD[tuple[int, InputBlock]]:
        """Each task's splits of tables and files."""
        tasks: list[list[tuple[int, InputBlock]]] = [[] for _ in range(count)]
        for position, (task, number, target) in enumerate(places):
            tasks[task].append((task, (number, Block(target, 0, position, splits[position]))))
        keyed = self.spark.parallelize(tasks, count).flatMap(iter)
        return keyed.partitionBy(count, same_number) if shuffles else keyed

    def collect(self, dataset: Dataset, partitions: list[int]) -> list[Block]:
        collected: list[Block] = self.spark.runJob(dataset.rdd, lambda blocks: blocks, partitions)
        self.cut_lineages()
        return collected

    def cut_lineages(self) -> None:
        """Lets go of what the checkpoints that Spark has finished were computed from."""
        for id, reference in self.checkpoints.copy().items():
            dataset = reference()
            if dataset and not dataset.rdd.isCheckpointed():
                continue
            self.checkpoints.pop(id, None)
            if dataset:
                dataset.parents.clear()

    def broadcast(self, dataset: Dataset) -> SharedBlocks:
        return SharedBlocks(self.spark.broadcast([block.data for block in dataset.rdd.collect()]))


class Server:
    """Answers each request on a thread of its own, so that Spark can run their jobs at once."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self.threads = ThreadPoolExecutor(MAX_REQUESTS_AT_ONCE)
        self.application = self.threads.submit(Application, client)
        self.requests: dict[int, Future[Held | None]] = {}

    def serve(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self.accept(read_message(self.client.input))

    def accept(self, message: Message) -> None:
        request: Request = json.loads(message[0])
        if request["kind"] == "release":
            for id in request["ids"]:
                self.requests.pop(id, None)
        elif request["kind"] == "cancel":
            answer = self.requests.pop(request["id"])
            threading.Thread(target=self.cancel, args=(request["id"], answer)).start()
        else:
            self.requests[request["id"]] = self.threads.submit(self.answer, request, message[1:])

    def held(self, id: int) -> Held:
        return cast(Held, self.requests[id].result())

    def answer(self, request: Request, parts: Message) -> Held | None:
        made: Held | None = None
        blocks: list[Block] = []
        try:
            application = self.application.result()
            application.spark.setJobGroup(str(request["id"]), "pairql", interruptOnCancel=True)
            if request["kind"] == "start":
                application.probe()
            elif request["kind"] == "define":
                made = application.define(request, parts, self.held)
            elif request["kind"] == "broadcast":
                made = application.broadcast(cast(Dataset, self.held(request["dataset"])))
            elif request["kind"] == "share":
                made = SharedBlocks(application.spark.broadcast(list(parts)))
            else:
                dataset = cast(Dataset, self.held(request["dataset"]))
                blocks = application.collect(dataset, request["partitions"])
        except Exception as error:
            self.client.send({"kind": "failed", "id": request["id"], "text": str(error)})
        else:
            header = {"kind": "done", "id": request["id"], "origins": [b.origin for b in blocks]}
            self.client.send(header, [block.data for block in blocks])
        return made

    def cancel(self, id: int, answer: Future[Held | None]) -> None:
        """Again and again, because the request's job may not have reached Spark yet."""
        while not answer.cancel() and not answer.done():
            self.application.result().spark.cancelJobGroup(str(id))
            wait([answer], CANCEL_EVERY_SECONDS)

    def stop(self) -> None:
        if self.application.done() and not self.application.exception():
            self.application.result().spark.stop()


def main() -> None:
    server = Server(Client(sys.argv[1]))
    try:
        server.serve()
        server.stop()
    finally:
        # A normal exit would wait for threads that are blocked in Spark.
        os._exit(0)


if __name__ == "__main__":
    main()
