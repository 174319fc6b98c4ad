import { startCluster } from "./cluster.mjs";

export default async function setup({ provide }) {
  const { stop, ...cluster } = await startCluster();
  provide("cluster", cluster);
  return stop;
}
