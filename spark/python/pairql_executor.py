"""Runs on Spark's executors: hands each task's blocks to pairql's task runner in Node.

Blocks, stages and reports are opaque bytes here. Only Node reads them.
"""

from __future__ import annotations

import os
import re
import struct
import subprocess
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import IO, NamedTuple

from pyspark import Accumulator, AccumulatorParam, Broadcast, SparkFiles

MIN_NODE_VERSION = 20
BUNDLE = "pairql-executor.mjs"

Message = Sequence[bytes]
Report = tuple[int, int, bytes]
"""What a task did: its dataset, its partition, and Node's account."""


class Block(NamedTuple):
    """Rows for partition `target`. The reader puts blocks in order by `origin` and `position`."""

    target: int
    origin: int
    position: int
    data: bytes


InputBlock = tuple[int, Block]
"""A block, and the number of the stage's input that it belongs to."""


class MarkedError(Exception):
    """Spark passes on only an error's text, so what the user is to see is marked in it."""

    def __init__(self, kind: str, content: bytes) -> None:
        super().__init__(f"<pairql-{kind} {content.hex()}>")


class Reports(AccumulatorParam[list[Report]]):
    def zero(self, value: list[Report]) -> list[Report]:
        return []

    def addInPlace(self, value1: list[Report], value2: list[Report]) -> list[Report]:
        value1.extend(value2)
        return value1


def write_message(stream: IO[bytes], parts: Message) -> None:
    """Writes the number of parts, their lengths, and the parts."""
    stream.write(struct.pack(f"<{len(parts) + 1}I", len(parts), *map(len, parts)))
    stream.writelines(parts)


def read_message(stream: IO[bytes]) -> list[bytes]:
    def read(length: int) -> bytes:
        data = stream.read(length)
        if len(data) < length:
            raise EOFError
        return data

    (count,) = struct.unpack("<I", read(4))
    return [read(length) for length in struct.unpack(f"<{count}I", read(4 * count))]


def check_node(command: str) -> None:
    advice = (
        f"Install Node.js {MIN_NODE_VERSION} or later on every worker, "
        "and put it on the PATH or name it in the setting spark.pairql.node"
    )
    try:
        output = subprocess.run([command, "--version"], capture_output=True, text=True).stdout
    except OSError as error:
        problem = f'A Spark executor could not run "{command}" ({error.strerror})'
        raise MarkedError("setup", f"{problem}. {advice}".encode()) from None
    version = re.match(r"v(\d+)\.", output)
    if not version or int(version[1]) < MIN_NODE_VERSION:
        problem = f'On a Spark executor, "{command} --version" gives "{output.strip()[:40]}"'
        raise MarkedError("setup", f"{problem}. {advice}".encode())


class Node:
    """A Node process. It has pipes of its own, so that users' functions may print."""

    def __init__(self, command: str) -> None:
        check_node(command)
        its_input, our_output = os.pipe()
        our_input, its_output = os.pipe()
        self.process = subprocess.Popen(
            [command, SparkFiles.get(BUNDLE), str(its_input), str(its_output)],
            stdin=subprocess.DEVNULL,
            stdout=2,
            pass_fds=(its_input, its_output),
        )
        os.close(its_input)
        os.close(its_output)
        self.output = os.fdopen(our_output, "wb")
        self.input = os.fdopen(our_input, "rb")
        self.dataset: int | None = None

    def send(self, kind: bytes, numbers: Sequence[int], data: bytes = b"") -> None:
        write_message(self.output, [kind, struct.pack(f"<{len(numbers)}I", *numbers), data])

    def stop(self) -> int:
        self.process.kill()
        return self.process.wait()


idle_nodes: list[Node] = []
"""Spark reuses a Python worker between tasks, and with it the Node process that waits here."""


def take_node(command: str) -> Node:
    node = idle_nodes.pop() if idle_nodes else None
    return node if node and node.process.poll() is None else Node(command)


@dataclass(frozen=True)
class Work:
    """The function that Spark maps over a stage's partitions."""

    node_command: str
    dataset: int
    stage: bytes
    broadcasts: dict[int, Broadcast[list[bytes]]]
    reports: Accumulator[list[Report]]

    def __call__(self, partition: int, inputs: Iterable[InputBlock]) -> Iterator[Block]:
        node = take_node(self.node_command)
        try:
            self.send_task(node, partition, inputs)
            failure = yield from self.receive_blocks(node, partition)
        except BaseException as error:
            had_ended = isinstance(error, (EOFError, BrokenPipeError))
            status = node.stop()
            if not had_ended:
                raise
            problem = (
                f"Node.js ended with status {status} in the middle of a task on a Spark executor. "
                "If it ran out of memory, use more partitions. The executor's log has its output"
            )
            raise MarkedError("crash", problem.encode()) from error
        idle_nodes.append(node)
        if failure:
            raise MarkedError("error", failure)

    def send_task(self, node: Node, partition: int, inputs: Iterable[InputBlock]) -> None:
        if node.dataset != self.dataset:
            node.send(b"stage", [], self.stage)
            for number, broadcast in self.broadcasts.items():
                for data in broadcast.value:
                    node.send(b"broadcast", [number], data)
            node.dataset = self.dataset
        for number, block in inputs:
            node.send(b"block", [number, block.target, block.origin, block.position], block.data)
        node.send(b"run", [partition])
        node.output.flush()

    def receive_blocks(self, node: Node, partition: int) -> Generator[Block, None, bytes | None]:
        """Yields the task's blocks, and returns its error if it has one."""
        position = 0
        while True:
            kind, numbers, data = read_message(node.input)
            if kind == b"failed":
                return data
            if kind == b"done":
                self.reports.add([(self.dataset, partition, data)])
                return None
            yield Block(struct.unpack("<I", numbers)[0], partition, position, data)
            position += 1


@dataclass(frozen=True)
class Router:
    """Keys a block by each task that reads it. Without `readers`, that is its target's task."""

    input: int
    readers: list[list[int]] | None

    def __call__(self, block: Block) -> list[tuple[int, InputBlock]]:
        tasks = [block.target] if self.readers is None else self.readers[block.target]
        return [(task, (self.input, block)) for task in tasks]


def same_number(task: int) -> int:
    return task
