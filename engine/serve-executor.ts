import { serveExecutor } from "../spark/executor.ts";
import { services } from "./services.ts";

export const serveAsExecutor = (input: number, output: number) => serveExecutor(input, output, services);
