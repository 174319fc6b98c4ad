/** For the command line alone. None of it is public. */
export * from "../engine/output.ts";
