// The page that `ebc profile -o` writes, opened as a file.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

import { test as base, expect, type Page } from "@playwright/test";

import { ebc, SAMPLES } from "./command.ts";
import { HOSTILE } from "./playground.ts";

/** Two nested loops that no pass can fold, since they write. */
const NEST = "++++[>+++++[.-]<-]";

/** Every test fails if the page throws, breaks its policy, or fetches anything but itself. */
const test = base.extend({
  page: async ({ page }, use) => {
    const complaints: string[] = [];
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("console", (message) => complaints.push(message.text()));
    page.on(
      "request",
      (request) => request.isNavigationRequest() || complaints.push(request.url()),
    );
    await use(page);
    expect(complaints).toEqual([]);
  },
});

function save(name: string, text: string) {
  const file = test.info().outputPath(name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, text);
  return file;
}

/** Profiles a program and opens its page. Gives the loops, by id. */
async function open(page: Page, program: string) {
  const [report, given] = [
    test.info().outputPath("profile.html"),
    program.replace(/\.\w+$/, ".in"),
  ];
  rmSync(report, { force: true });
  ebc(
    ["profile", program, "--fuel", "20000000", "--no-net", "-o", report],
    existsSync(given) ? readFileSync(given) : "",
  );
  await page.goto(pathToFileURL(report).href);
  const data = (await page.locator("#profile").textContent()) ?? "";
  return (JSON.parse(data) as { loops: { iterations: string; place: string }[] }).loops;
}

const loop = (page: Page, view: string, id: number, state = "") =>
  page.locator(`${view} ${state}[data-loop="${String(id)}"]`).first();

async function expectChosen(page: Page, id: number, views = ["#table", "#source"]) {
  for (const view of views) await expect(loop(page, view, id, ".chosen")).toBeInViewport();
}

test("a click in one view finds the loop in the others", async ({ page }) => {
  const loops = await open(page, save("far.b", `${NEST}${"\n".repeat(3000)}+++++++[.-]\n`));
  const idOf = (count: string) => loops.findIndex(({ iterations }) => iterations === count);
  const [outer, inner, far] = [idOf("4"), idOf("20"), idOf("7")];
  await page.click("#by-iterations");
  await loop(page, "#flame", inner).click();
  await expectChosen(page, inner);
  await expect(loop(page, "#source", far)).toHaveCount(0);

  await loop(page, "#table", far).click();
  await expectChosen(page, far, ["#table", "#source", "#flame"]);
  await expect(page.locator("#source .row.chosen .number")).toHaveText(["3001"]);
  await expect(page.locator("#source .code .chosen")).toHaveText(["[.-]"]);

  await loop(page, "#flame", inner).dblclick();
  await expect(loop(page, "#flame", far)).toHaveCount(0);
  await loop(page, "#source", outer).click();
  await expectChosen(page, outer, ["#table", "#source", "#flame"]);

  const iterations = page.locator("#table .loop > :nth-child(6)");
  await expect(iterations).toHaveText(["20", "7", "4"]);
  await page.click('#columns [data-key="iterations"]');
  await expect(iterations).toHaveText(["4", "7", "20"]);
});

test("the theme follows the system until it is switched", async ({ page }) => {
  await page.emulateMedia({ colorScheme: "dark" });
  await open(page, save("nest.b", NEST));
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(16, 18, 22)");
  await page.click("#theme");
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(244, 242, 238)");
});

test("the name and the source stay text", async ({ page }) => {
  const name = "<img src=x onerror=top.broken=1>\"'&amp;.b";
  // The first loop is skipped, so the commands among this text do not run.
  await open(page, save(name, `[${HOSTILE}<!--\x1b\u202e]\n${NEST}`));
  expect(await page.evaluate("window.broken ?? document.images.length")).toBe(0);
  await expect(page.locator("#name .file")).toHaveText(name);
  expect((await page.locator("#source .code").allTextContents()).join("")).toBe(
    `[${HOSTILE}<!--␛�]${NEST}`,
  );
  await page.click("#by-iterations");
  await page.locator("#table .loop").first().click();
  await expect(page.locator("#source .code .chosen")).toHaveText(["[.-]"]);
});

test("only what is in sight is built, however long the text and the table", async ({ page }) => {
  await open(page, save("large.b", `${NEST.padEnd(80)}\n`.repeat(26_000)));
  await page.click('#columns [data-key="at"]');
  await page.click('#columns [data-key="at"]');
  await page.locator("#table .loop").first().click();
  await expect(page.locator("#source .row.chosen .number")).toHaveText(["26000"]);
  expect(await page.locator("*").count()).toBeLessThan(3000);
});

test("on a phone nothing sticks out, and the name and the chunk numbers show", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  await open(
    page,
    save(`${"a-long-folder-name-".repeat(6)}/spin.xrf`, "5FFFF 5FFFF 5FFFF\n\n5FFFF FFFFF\n"),
  );
  for (const selector of ["html", "#name .file", "#source", "#detail", "#detail > :nth-child(2)"]) {
    const hidden = await page.locator(selector).evaluate((it) => it.scrollWidth - it.clientWidth);
    expect(hidden, `${selector} is cut short`).toBe(0);
  }
  await expect(page.getByText("spin.xrf").first()).toBeInViewport({ ratio: 1 });
  await expect(page.locator("#source .number")).toHaveText(["0", "", "3"]);
});

test("stripped bytecode is shown as a listing", async ({ page }) => {
  const stripped = test.info().outputPath("stripped.ebc");
  ebc(["compile", "-O0", "--strip", save("plain.b", NEST), "-o", stripped]);
  const loops = await open(page, stripped);
  await loop(page, "#table", 2).click();
  await expectChosen(page, 2);
  await expect(page.locator("#source .code .chosen").first()).toHaveText(
    new RegExp(`^${String(loops[2]?.place)} `),
  );
});

for (const language of readdirSync(SAMPLES)) {
  test(`a sample of ${language} has loops to choose from`, async ({ page }) => {
    const programs = readdirSync(path.join(SAMPLES, language)).filter(
      (name) => !/\.(in|out)$/.test(name),
    );
    for (const name of programs.toReversed()) {
      if ((await open(page, path.join(SAMPLES, language, name))).length > 2) break;
    }
    const other = page.locator("#table .loop:not(.chosen)").first();
    const id = Number(await other.getAttribute("data-loop"));
    await other.click();
    await expectChosen(page, id);
  });
}
