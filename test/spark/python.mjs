// The virtual environment that holds pyspark, pyarrow, ruff and mypy. As a script, it checks the Python with the last two.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const VENV = process.env.PAIRQL_SPARK_VENV ?? inRepository("test/spark/.venv");
const REQUIREMENTS = inRepository("test/spark/requirements.txt");

const run = (command, ...args) => execFileSync(command, args, { stdio: ["ignore", "inherit", "inherit"] });

/** Installs what is missing, and gives the interpreter. */
export function installPython() {
  const [stamp, wanted] = [join(VENV, "installed.txt"), readFileSync(REQUIREMENTS, "utf8")];
  const python = join(VENV, "bin/python");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== wanted) {
    run("python3", "-m", "venv", VENV);
    run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", REQUIREMENTS);
    writeFileSync(stamp, wanted);
  }
  return python;
}

/** The environment variables under which Spark runs, on loopback alone. */
export function sparkEnvironment() {
  const python = installPython();
  const findHome = "import importlib.util as u; print(u.find_spec('pyspark').submodule_search_locations[0])";
  return {
    PATH: `${join(VENV, "bin")}${delimiter}${process.env.PATH}`,
    SPARK_HOME: execFileSync(python, ["-c", findHome], { encoding: "utf8" }).trim(),
    PYSPARK_PYTHON: python,
    PYTHONDONTWRITEBYTECODE: "1",
    SPARK_LOCAL_IP: "127.0.0.1",
    SPARK_LOCAL_HOSTNAME: "127.0.0.1",
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  installPython();
  const config = inRepository("spark/python/pyproject.toml");
  const sources = [
    "spark/python",
    "test/spark/pipelines.py",
    "test/spark/operations.py",
    "bench/spark_peers.py",
    "bench/polars_peer.py",
  ].map(inRepository);
  run(join(VENV, "bin/ruff"), "check", "--no-cache", "--config", config, ...sources);
  run(join(VENV, "bin/ruff"), "format", "--check", "--no-cache", "--config", config, ...sources);
  run(join(VENV, "bin/mypy"), "--cache-dir", join(VENV, "mypy"), "--config-file", config, ...sources);
}
