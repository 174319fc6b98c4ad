import { createContext } from "pairql";
import { mainJob } from "./job.mjs";

const shared = createContext();
shared.register("pets", [{ name: "cat" }, { name: "cat" }, { name: "emu" }]);

export default {
  async fetch({ url }) {
    if (url.endsWith("/job")) return Response.json(await mainJob(createContext, {}));
    const sql = "SELECT name, count(*) FROM pets, range(1000000) GROUP BY name ORDER BY name";
    return Response.json((await shared.query(sql, [], { timeout: 600_000 })).toRows());
  },
};
