import * as pairql from "pairql";

globalThis.pairql = pairql;
