// The tests and the benchmark use the machine's own Chromium: $CHROMIUM, or the one on the PATH.

import { existsSync } from "node:fs";
import path from "node:path";

import type { LaunchOptions } from "@playwright/test";

const onPath = (process.env.PATH ?? "")
  .split(path.delimiter)
  .flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((it) => path.join(folder, it)),
  );

export const launchOptions: LaunchOptions = {
  executablePath: process.env.CHROMIUM ?? onPath.find((file) => existsSync(file)),
};
