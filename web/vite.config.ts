import { defineConfig } from "vite";

export default defineConfig({
  // Every address is relative, so the files work from any folder of any host.
  base: "./",
  build: {
    target: "es2024",
    // Otherwise `light-dark()` is rewritten into a form that ignores the switch between themes.
    cssTarget: "chrome123",
    assetsInlineLimit: 0,
  },
  server: { fs: { allow: [".", "../samples", "../src/profile/page"] } },
});
