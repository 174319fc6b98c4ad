import { unsupported } from "../core/errors.ts";

/** A browser cannot start spark-submit. */
export class SparkSession {
  constructor() {
    throw unsupported("Spark in a browser");
  }
}
