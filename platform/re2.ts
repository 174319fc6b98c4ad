/** Built as a file of its own, which `libraries.lazy.ts` can load at once when it is needed. */
export { RE2JS, RE2JSException } from "re2js";
