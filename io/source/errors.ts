import { PairqlError } from "../../core/errors.ts";

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/** Makes a failure to read a file into a `PairqlError` that names the file. */
export function explain(error: unknown, name: string): unknown {
  if (error instanceof PairqlError) {
    if (error.code === "CANCELLED" || error.reason.includes(name)) return error;
    return new PairqlError(error.code, `Cannot read "${name}": ${error.reason}`, { cause: error.cause });
  }
  const { code, message } = error as { code?: string; message: string };
  if (code === undefined) return error;
  return new PairqlError("IO", `Cannot read "${name}": ${SYSTEM_CAUSES[code] ?? message}`, { cause: error });
}

/** Does work on a file, and explains its failure. */
export async function naming<T>(name: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw explain(error, name);
  }
}
