/** Which tables came of which by appends alone. It keeps no table alive. */
import type { MemoryTable } from "../runtime/storage/memory-table.ts";

interface Version {
  next?: Version;
}

const versions = new WeakMap<MemoryTable, Version>();

export function noteAppend(before: MemoryTable, after: MemoryTable): MemoryTable {
  const [version, next] = [versions.get(before) ?? {}, {}];
  version.next = next;
  versions.set(before, version).set(after, next);
  return after;
}

export function isAppendedTo(before: MemoryTable, after: MemoryTable): boolean {
  const wanted = versions.get(after);
  for (let version = versions.get(before); version; version = version.next) if (version === wanted) return true;
  return false;
}
