// The `ebc` command, which is $EBC or else the release build.

import { spawnSync } from "node:child_process";
import path from "node:path";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const SAMPLES = path.join(ROOT, "samples");

export function ebc(args: string[], input: Buffer | string = "") {
  const done = spawnSync(process.env.EBC ?? path.join(ROOT, "target/release/ebc"), args, { input });
  if (done.error) throw done.error;
  return { status: done.status, stdout: done.stdout.toString(), stderr: done.stderr.toString() };
}
