let hasWarned = false;

/** Once for all contexts, since a server may make one for each request. */
export function warnOfOneThread(reason: string, remedy: string): void {
  if (hasWarned) return;
  hasWarned = true;
  console.warn(
    `pairql computes on one thread: ${reason}. ${remedy} To keep to one thread, use createContext({ threads: 1 }).`,
  );
}

export const warnOfNoSharedMemory = (): void =>
  warnOfOneThread(
    "this page has no shared memory",
    'Serve it with "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp".',
  );
