import { defineConfig } from "@playwright/test";

import { launchOptions } from "./chromium.ts";

// The built files are served from a folder, to show that they do not need a host's root.
const [host, port, folder] = ["127.0.0.1", "4179", "/any/folder/"];
const url = `http://${host}:${port}${folder}`;

export default defineConfig({
  testDir: "tests",
  forbidOnly: true,
  fullyParallel: true,
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 20_000 },
  reporter: "dot",
  use: { baseURL: url, launchOptions, viewport: { width: 1400, height: 860 } },
  webServer: {
    command: `vite preview --host ${host} --port ${port} --strictPort --base ${folder}`,
    url,
  },
});
