import { backgroundTimer } from "../../platform/host.ts";
import { int32s } from "../vector/arena.ts";
import { gatherInt32 } from "../vector/gather.ts";
import { hashEntries } from "../vector/hash.ts";
import { asDictionary } from "../vector/text.ts";
import type { Dictionary, TextVector } from "../vector/vector.ts";

/** For each entry of a dictionary, its hash, or 0 before a row has needed it. */
const byObject = new WeakMap<Dictionary, Int32Array>();
/** The same for tables' dictionaries, which come to a worker as new objects with each task of a query. */
const byId = new Map<string, Int32Array>();
const [KEPT_DICTIONARIES, KEPT_MS] = [8, 2000];
/** A longer dictionary's entries would seldom be needed twice. */
const ENTRIES_PER_ROW = 256;

function knownHashes(dictionary: Dictionary, rows: number): Int32Array | undefined {
  const { id, length, distinct, isResident } = dictionary;
  const known = byObject.get(dictionary) ?? byId.get(id);
  if (known || length > (distinct ? ENTRIES_PER_ROW : 1) * rows) return known;
  const hashes = new Int32Array(length);
  byObject.set(dictionary, hashes);
  if (isResident && byId.size < KEPT_DICTIONARIES) {
    byId.set(id, hashes);
    backgroundTimer(() => byId.delete(id), KEPT_MS);
  }
  return hashes;
}

/** Each once. It marks them as known. */
function unhashedEntries(known: Int32Array, codes: Int32Array): Int32Array {
  const entries = int32s(codes.length);
  let count = 0;
  for (let i = 0; i < codes.length; i++) {
    if (known[codes[i]] !== 0) continue;
    known[codes[i]] = 1;
    entries[count++] = codes[i];
  }
  return entries.subarray(0, count);
}

/** The hash of each row's string, in the arena. An entry of a dictionary is hashed once. */
export function hashText(text: TextVector): Int32Array {
  const { dictionary, codes } = asDictionary(text);
  const known = text.kind === "utf8" ? undefined : knownHashes(dictionary, codes.length);
  if (!known) return hashEntries(dictionary, codes, int32s(codes.length));
  const hashes = gatherInt32(known, codes);
  if (!hashes.includes(0)) return hashes;
  const entries = unhashedEntries(known, codes);
  const found = hashEntries(dictionary, entries, int32s(entries.length));
  for (let i = 0; i < entries.length; i++) known[entries[i]] = found[i];
  return gatherInt32(known, codes);
}
