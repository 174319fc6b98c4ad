/** `pairql/mosaic`: pairql as the database of Mosaic and its vgplot. */

/** What it needs of a context. By shape, so that its types and the library's need not be of one module format. */
interface Queryable {
  query(sql: string, parameters: [], options: { signal?: AbortSignal }): Promise<{ toIPC(): Uint8Array }>;
}

/** What Mosaic's Coordinator asks of a connector. */
export interface PairqlConnector {
  query(request: { type?: "arrow"; sql: string }, options?: { signal?: AbortSignal }): Promise<Uint8Array>;
  query(request: { type: "exec"; sql: string }, options?: { signal?: AbortSignal }): Promise<void>;
}

/**
 * A connector over a context's tables.
 *
 * @example
 * const coordinator = new Coordinator(pairqlConnector(db));
 */
export function pairqlConnector(db: Queryable): PairqlConnector {
  async function query({ type, sql }: { type?: string; sql: string }, { signal }: { signal?: AbortSignal } = {}) {
    const result = await db.query(sql, [], { signal });
    return type === "exec" ? undefined : result.toIPC();
  }
  return { query } as PairqlConnector;
}
