export { re2 } from "./libraries.ts";
