/** Large libraries that code needs without waiting. Unbundled in Node, `libraries.lazy.ts` takes this file's place. */
import * as RE2 from "./re2.ts";

export { arrow } from "./arrow.ts";

export const re2 = (): typeof RE2 => RE2;
