// A standalone Spark master and two workers on loopback, for the tests and the benchmark.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sparkEnvironment } from "./python.mjs";

const HOST = "127.0.0.1";
const START_MS = 240_000;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Short-lived JVMs spend less on compiling. */
export const QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Resolves with the first match of `pattern` in a process's output. */
function logged(child, pattern) {
  return new Promise((resolve, reject) => {
    let log = "";
    const fail = (problem) => reject(new Error(`Spark ${problem} before it logged ${pattern}:\n${log}`));
    setTimeout(fail, START_MS, "took too long").unref();
    child.on("error", reject).on("exit", () => fail("ended"));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        log = (log + text).slice(-20_000);
        const match = pattern.exec(log);
        if (match) resolve(match);
      });
    }
  });
}

/** Gives the master's address, and the settings and the environment that its applications need. */
export async function startCluster({ executorMemory = "600m" } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "pairql-cluster-"));
  const env = { ...sparkEnvironment(), SPARK_LOCAL_DIRS: folder };
  const children = [];

  function stop() {
    // A worker's executors are in its process group, and their Python and Node processes end with them.
    for (const { pid } of children.splice(0)) {
      try {
        process.kill(-pid, "SIGKILL");
      } catch {
        // It has ended already.
      }
    }
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  }
  process.on("exit", stop);
  for (const signal of SIGNALS) process.once(signal, () => process.exit(1));

  function daemon(name, ...args) {
    const options = {
      SPARK_DAEMON_MEMORY: "256m",
      SPARK_DAEMON_JAVA_OPTS: `${QUICK_JVM} -Dspark.master.rest.enabled=false`,
    };
    const child = spawn(
      join(env.SPARK_HOME, "bin/spark-class"),
      [`org.apache.spark.deploy.${name}`, "--host", HOST, "--port", "0", "--webui-port", "0", ...args],
      { env: { ...process.env, ...env, ...options }, stdio: ["ignore", "pipe", "pipe"], detached: true },
    );
    children.push(child);
    return child;
  }

  try {
    const [, master] = await logged(daemon("master.Master"), /Starting Spark master at (spark:\/\/[\d.]+:\d+)\s/);
    const resources = ["--cores", "1", "--memory", executorMemory];
    const workers = ["a", "b"].map((name) => daemon("worker.Worker", ...resources, "-d", join(folder, name), master));
    await Promise.all(workers.map((worker) => logged(worker, /Successfully registered with master/)));
    const conf = {
      "spark.cores.max": "2",
      "spark.driver.bindAddress": HOST,
      "spark.driver.host": HOST,
      "spark.executor.memory": executorMemory,
      "spark.ui.enabled": "false",
    };
    return { master, conf, env, stop };
  } catch (error) {
    stop();
    throw error;
  }
}
