import { createContext } from "pairql";
import { mainJob } from "./job.mjs";

// Twice, to show that a warning comes once.
mainJob(createContext)
  .then(() => mainJob(createContext))
  .then((answer) => console.log(JSON.stringify(answer)));
