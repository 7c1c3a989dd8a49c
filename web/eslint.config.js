import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import typescript from "typescript-eslint";

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
  property,
  message: "A program's text must stay text: build elements with `element`.",
}));

export default defineConfig(
  globalIgnores(["dist", "generated", "test-results"]),
  js.configs.recommended,
  {
    files: ["**/*.ts"],
    extends: [typescript.configs.strictTypeChecked, typescript.configs.stylisticTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "no-restricted-properties": ["error", ...markup],
      // `return act();` is how a function acts and leaves early.
      "@typescript-eslint/no-confusing-void-expression": "off",
    },
  },
  {
    files: ["{src,bench}/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": "error" },
  },
);
