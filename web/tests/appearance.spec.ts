import { expect, type Page } from "@playwright/test";
import axe from "axe-core";

import { SAMPLES } from "../src/work/catalogue.ts";
import { test } from "./playground.ts";

const WIDTHS = { desktop: { width: 1400, height: 860 }, phone: { width: 360, height: 740 } };

async function violations(page: Page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate<axe.AxeResults>(
    "axe.run({ runOnly: ['wcag2a', 'wcag2aa'], iframes: false })",
  );
  return found.violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}

// Each leaves a picture of every language in `test-results`, to be looked at.
for (const [width, viewport] of Object.entries(WIDTHS)) {
  for (const colorScheme of ["light", "dark"] as const) {
    test(`${width}, ${colorScheme}: each language fits, and can be read`, async ({
      playground,
      page,
    }, info) => {
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      for (const [language, [[, title] = ["", ""]]] of Object.entries(SAMPLES)) {
        await playground.chooseSample(language, title);
        await playground.press("Debug");
        await playground.press("Continue");
        await expect(playground.status).toHaveText("At the end");
        await playground.press("Step back");
        await expect(playground.status).toHaveText("Paused");
        expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(viewport.width);
        expect(await violations(page)).toEqual([]);
        await page.screenshot({ path: info.outputPath(`${language}.png`), fullPage: true });
      }
    });
  }
}

test("the theme follows the system until it is switched, and is remembered", async ({
  playground,
  page,
}) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(16, 18, 22)");
  await playground.press("Light or dark");
  await page.reload();
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(244, 242, 238)");
});

test("the keyboard alone writes, runs, debugs and looks at bytecode", async ({
  playground,
  page,
}) => {
  const { keyboard } = page;
  const tabTo = async (selector: string) => {
    for (let presses = 0; (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      expect(presses, `Tab does not reach ${selector}`).toBeLessThan(50);
      await keyboard.press("Tab");
    }
  };
  await tabTo("#source .cm-content");
  await keyboard.press("Control+a");
  await keyboard.type("5FFFF 051BF");
  await tabTo("#input");
  await keyboard.type("H");
  await keyboard.press("Control+Enter");
  await expect(playground.output).toHaveText("I");

  await tabTo("#source .cm-content");
  for (const key of ["ArrowLeft", "ArrowLeft", "ArrowLeft", "F9", "Control+Shift+Enter"])
    await keyboard.press(key);
  await expect(playground.status).toHaveText("At the start");
  await keyboard.press("F8");
  await expect(page.locator("#next-step b")).toHaveText("1:9");
  await keyboard.press("Shift+F10");
  await expect(page.locator("#next-step b")).toHaveText("1:8");
  await keyboard.press("Control+.");
  await expect(playground.status).toHaveText("Stopped");

  await tabTo("#console-tab");
  await keyboard.press("ArrowRight");
  await expect(page.locator("#instruction-count")).toContainText("instructions");
  await tabTo("#listing .cm-content");
  await keyboard.press("Control+End");
  await expect(page.locator("#listing .linked-line")).toHaveCount(1);
  await tabTo("#help");
  await keyboard.press("Enter");
  await expect(page.locator("#shortcuts")).toContainText("Ctrl+EnterRun");
});
