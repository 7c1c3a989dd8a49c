import { expect } from "@playwright/test";

import { ebc } from "./command.ts";
import { test } from "./playground.ts";

test("the source and the bytecode mark each other", async ({ playground, page }) => {
  await playground.write("brainfuck", ",\n[->++<]\n>.");
  await page.getByRole("tab", { name: "Bytecode" }).click();
  const lines = page.locator("#listing .cm-line");
  await lines.filter({ hasText: "* 2" }).click();
  await expect
    .poll(async () => (await page.locator("#source .linked").allTextContents()).join(""))
    .toBe("[->++<]");

  await playground.source.press("Control+Home");
  await expect(page.locator("#listing .linked-line")).toContainText(["read"]);
  await expect(page.locator("#source .linked")).toHaveCount(0);
  await playground.source.press("]");
  await expect(page.locator("#instruction-count")).toHaveText("The source has errors.");
});

test("the command runs a downloaded .ebc file", async ({ playground, page }) => {
  await page.getByRole("tab", { name: "Bytecode" }).click();
  const { name, file } = await playground.download("Download .ebc");
  expect(name).toBe("hello.ebc");
  expect(ebc(["run", file])).toEqual({ status: 0, stdout: "Hello, World!\n", stderr: "" });
});

test("a profile has exact counts, a flame graph and heat", async ({ playground, page }) => {
  await playground.chooseSample("rfc", "Multiples of 3 or 5");
  await playground.press("Profile");
  const report = page.frameLocator("iframe");
  await expect(report.locator("#table .loop").first()).toContainText("1,111,110");
  await expect(report.locator("#flame .heated")).toHaveCount(2);
  await expect(report.locator("#source .heated.chosen").first()).toContainText("FLAG MUST");
  const { bytes } = await playground.download("Download this report");
  expect(bytes.toString()).toContain('"iterations":"1111110"');
});

test("a profile that is stopped puts the time in the loop that ran", async ({
  playground,
  page,
}) => {
  await playground.write("brainfuck", "+++[.-]\n+[>+[-]<]");
  await playground.press("Profile");
  await expect(playground.output).not.toBeEmpty();
  await page.waitForTimeout(500);
  await playground.press("Stop");
  const hottest = page.frameLocator("iframe").locator("#table .loop").first();
  await expect(hottest).toContainText("at 2:");
  await expect(hottest.locator(".meter")).toHaveText(/^(9\d|100)\.\d%$/);
});
