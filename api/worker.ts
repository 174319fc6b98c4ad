import { serveTasks } from "../runtime/scheduler/serve.ts";
import { services } from "./services.ts";

serveTasks(services);
