import type { RemoteExecutors } from "../../source/cluster.ts";
import { type OpenContext, openContext, type Workers } from "../../source/context.ts";

/** The context that leaves the first pass over files to a cluster's executors. What that takes loads on first use. */
export function clusterContext(workers: Workers, signal: AbortSignal): OpenContext {
  let runner: Promise<RemoteExecutors["run"]> | undefined;
  const cluster: RemoteExecutors = {
    remoteSources: async (files) => (await import("./sources.ts")).remoteSources(files),
    async run(name, sources, ...args) {
      runner ??= import("./tasks.ts").then(({ remoteTaskRunner }) => remoteTaskRunner(workers, signal));
      return (await runner)(name, sources, ...args);
    },
  };
  return { ...openContext(false, signal, workers), cluster };
}
