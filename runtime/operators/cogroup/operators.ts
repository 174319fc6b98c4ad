export { BroadcastBuild, ReservedBuild } from "./build.ts";
export { hashJoin } from "./hash-join.ts";
