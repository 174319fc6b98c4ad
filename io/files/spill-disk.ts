/**
 * Spill files. Each loses its name as soon as it is open, so that nobody else can open it, and so that the system
 * removes it however the process ends.
 */

import { PairqlError } from "../../core/errors.ts";
import { builtin } from "../../platform/builtin.ts";
import { backgroundTimer } from "../../platform/host.ts";
import { isPermitted } from "../../platform/permissions.ts";
import { poisoned } from "../../platform/stress.ts";
import { sharedCounters } from "../../runtime/memory/budget.ts";
import type { SpillDisk, SpilledSplit, SpillFile } from "../../runtime/memory/spill-disk.ts";
import { type Chunk, type Items, isItems } from "../../runtime/vector/chunk.ts";

const fs = builtin("node:fs");

/** A file's counters: its length, and how many threads are reading or writing it. */
const [LENGTH, USERS] = [0, 1];
const CLOSED = -(2n ** 32n);
const MAX_CALL_BYTES = 2 ** 30;
const REUSED_BYTES = 2 ** 21;
const QUICKLY_FREED_BYTES = 2 ** 25;
const CLOSE_TRIES = 100;
const CLOSE_RETRY_MS = 20;
const FILE_NAME = /^pairql-spill-[\da-f-]{36}$/;

/** A query that fits in memory has no need of it. */
let codec: Promise<typeof import("../formats/arrow/vector-ipc.ts")> | undefined;
let reused: Uint8Array | undefined;
const swept = new Set<string>();
/** For the files of a stream that was dropped before its end. */
const abandoned = new FinalizationRegistry<SpillFile>((file) => closeWhenUnused(file));

function loadCodec(): NonNullable<typeof codec> {
  codec ??= import("../formats/arrow/vector-ipc.ts");
  return codec;
}

const NOT_PERMITTED = "Deno needs --allow-env and --allow-write for it, or the option tempDirectory";

function open(chosen: string | undefined): SpillFile {
  const counters = sharedCounters(2);
  const mayLook = isPermitted({ name: "env", variable: "TMPDIR" }) && isPermitted({ name: "write" });
  if (chosen === undefined && !mayLook)
    return { directory: "$TMPDIR", failure: NOT_PERMITTED, descriptor: -1, counters };
  const directory = chosen ?? builtin("node:os").tmpdir();
  const path = builtin("node:path").join(directory, `pairql-spill-${crypto.randomUUID()}`);
  try {
    if (chosen !== undefined) fs.mkdirSync(chosen, { recursive: true, mode: 0o700 });
    const file = { directory, descriptor: fs.openSync(path, "wx+", 0o600), counters };
    abandoned.register(file, { ...file }, file);
    fs.rmSync(path, { force: true });
    return file;
  } catch (error) {
    return { directory, failure: reasonOf(error), descriptor: -1, counters };
  }
}

/** A process that was killed in the instant between making a file and removing its name has left it behind, empty. */
function sweep(directory: string): void {
  swept.add(directory);
  try {
    for (const name of fs.readdirSync(directory))
      if (FILE_NAME.test(name)) fs.rmSync(builtin("node:path").join(directory, name), { force: true });
  } catch {
    // Another user's files are theirs to remove.
  }
}

/** A block is on disk before the next is made, so those of a usual size are all made in the same memory. */
function reusedRoom(size: number): Uint8Array {
  if (size > REUSED_BYTES) return new Uint8Array(size);
  reused ??= new Uint8Array(REUSED_BYTES);
  return poisoned(reused.subarray(0, size));
}

async function write(file: SpillFile, chunk: Chunk): Promise<SpilledSplit> {
  if (file.failure !== undefined) throw cannot("write", file, file.failure);
  if (!swept.has(file.directory)) sweep(file.directory);
  const holdsItems = isItems(chunk);
  const content = holdsItems ? serialize(chunk) : (await loadCodec()).batchToIpc(chunk, reusedRoom);
  const bytes = content.length;
  const start = Number(Atomics.add(file.counters, LENGTH, BigInt(bytes)));
  move("write", file, content, start);
  return { format: "spilled", rows: chunk.length, file, holdsItems, start, bytes, checksum: checksumOf(content) };
}

function serialize(items: Items): Uint8Array {
  try {
    return builtin("node:v8").serialize(items);
  } catch (cause) {
    const reason = `An RDD's items are over the option "memoryLimit" (--memory-limit), and cannot spill: ${reasonOf(cause)}`;
    throw new PairqlError("LIMIT", reason, { cause });
  }
}

function contentOf({ file, start, bytes, checksum }: SpilledSplit): Uint8Array {
  const content = new Uint8Array(Buffer.allocUnsafeSlow(bytes).buffer);
  move("read", file, content, start);
  if (checksumOf(content) !== checksum) throw cannot("read", file, "it is damaged");
  return content;
}

const readItems = (split: SpilledSplit): Items => builtin("node:v8").deserialize(contentOf(split));

async function read(split: SpilledSplit): Promise<Chunk> {
  return split.holdsItems ? readItems(split) : (await loadCodec()).batchFromIpc(contentOf(split));
}

/** A cancelled task may outlive its job's file, whose descriptor may be another file's by then. So users are counted. */
function move(verb: "read" | "write", file: SpillFile, content: Uint8Array, start: number): void {
  const call: (descriptor: number, bytes: Uint8Array, offset: number, length: number, position: number) => number =
    verb === "read" ? fs.readSync : fs.writeSync;
  try {
    if (Atomics.add(file.counters, USERS, 1n) < 0n) throw new Error("its query has ended");
    for (let done = 0; done < content.length; ) {
      const count = call(file.descriptor, content, done, Math.min(content.length - done, MAX_CALL_BYTES), start + done);
      if (count === 0) throw new Error("it is cut short");
      done += count;
    }
  } catch (error) {
    throw cannot(verb, file, reasonOf(error), error);
  } finally {
    Atomics.sub(file.counters, USERS, 1n);
  }
}

function close(file: SpillFile): void {
  if (abandoned.unregister(file)) closeWhenUnused(file);
}

function closeWhenUnused({ descriptor, counters }: SpillFile): void {
  Atomics.add(counters, USERS, CLOSED);
  const attempt = (triesLeft: number): void => {
    if (Atomics.load(counters, USERS) === CLOSED) release(descriptor, counters);
    else if (triesLeft > 0) backgroundTimer(() => attempt(triesLeft - 1), CLOSE_RETRY_MS);
    // Its user has died or hangs. The space is given back, and the descriptor never reused.
    else fs.ftruncate(descriptor, () => undefined);
  };
  attempt(CLOSE_TRIES);
}

/** The system takes about a second to free 4 GB, which the calling thread should not wait for. */
function release(descriptor: number, counters: BigInt64Array): void {
  if (Atomics.load(counters, LENGTH) > QUICKLY_FREED_BYTES) fs.close(descriptor, () => undefined);
  else fs.closeSync(descriptor);
}

/** Node has had `crc32` since 20.15. */
function checksumOf(content: Uint8Array): number {
  const { crc32 } = builtin("node:zlib");
  return crc32 ? crc32(content) : builtin("node:crypto").createHash("sha1").update(content).digest().readUInt32LE();
}

function reasonOf(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return builtin("node:util").getSystemErrorMap().get(errno)?.[1] ?? message;
}

function cannot(verb: "read" | "write", { directory }: SpillFile, reason: string, cause?: unknown): PairqlError {
  const advice = verb === "write" ? '. The option "tempDirectory" (--temp-directory) chooses another folder' : "";
  return new PairqlError(
    "IO",
    `Cannot ${verb} a spill file in "${directory}": ${reason}${advice}`,
    cause ? { cause } : {},
  );
}

export const spillDisk: SpillDisk | undefined = {
  open,
  write,
  read,
  readItems,
  close,
  residentBytes: () => process.memoryUsage.rss(),
};

const ASSUMED_MEMORY = 8e9;

/** The container's memory if it has a limit, else the machine's. */
export const systemMemory = (): number =>
  isPermitted({ name: "sys", kind: "systemMemoryInfo" })
    ? Math.min(builtin("node:os").totalmem(), process.constrainedMemory() || Infinity)
    : ASSUMED_MEMORY;
