import { expect, type Page } from "@playwright/test";

import { test } from "./playground.ts";

const PRODUCT = "+++\n[\n  >++<-\n]\n>.";

const clickMargin = (page: Page, line: number) =>
  page.locator("#source .cm-lineNumbers").getByText(String(line), { exact: true }).click();
const cell = (page: Page, number: number) =>
  page.locator(".tape .cell").filter({ has: page.locator(`> small:text-is("${String(number)}")`) });
const steps = (page: Page) => page.locator("#step-count");

test("steps and breakpoints work in both directions", async ({ playground, page }) => {
  await playground.write("brainfuck", PRODUCT);
  await clickMargin(page, 3);
  await expect(page.locator(".breakpoint")).toHaveCount(1);
  await playground.press("Debug");
  await expect(steps(page)).toHaveText("After 0 steps");
  await playground.press("Step");
  await expect(cell(page, 0).locator(".changed .value")).toHaveText("1");

  for (const value of ["0", "2", "4"]) {
    await playground.press("Continue");
    await expect(playground.status).toHaveText("At a breakpoint");
    await expect(cell(page, 1).locator(".value")).toHaveText(value);
  }
  await expect(page.locator("#source .step")).toHaveText(">");
  await playground.press("Step");
  await expect(cell(page, 1)).toHaveAttribute("aria-current", "true");
  await playground.press("Step back");
  await expect(cell(page, 0)).toHaveAttribute("aria-current", "true");
  await playground.press("Continue backwards");
  await expect(cell(page, 1).locator(".value")).toHaveText("2");

  await clickMargin(page, 3);
  await playground.press("Continue");
  await expect(playground.status).toHaveText("At the end");
  expect(await playground.textOf("output")).toBe("\x06");
  await playground.press("Continue backwards");
  await expect(steps(page)).toHaveText("After 0 steps");
});

test("a slow run steps by itself, as far as a breakpoint", async ({ playground, page }) => {
  await playground.write("brainfuck", PRODUCT);
  await clickMargin(page, 5);
  await playground.press("Debug");
  await page.getByLabel("Speed of the slow run").fill("0");
  await playground.press("Slow run");
  await expect(steps(page)).toHaveText("After 1 step");
  await expect(steps(page)).toHaveText("After 2 steps");
  await playground.press("Pause");
  await expect(playground.status).toHaveText("Paused");
  await page.getByLabel("Speed of the slow run").fill("7");
  await playground.press("Slow run");
  await expect(playground.status).toHaveText("At a breakpoint");
  await expect(page.locator("#next-step b")).toHaveText("5:1");
});

test("an endless run can be paused, or given a breakpoint as it goes", async ({
  playground,
  page,
}) => {
  await playground.write(
    "rfc",
    "1.1. FLAG MUST be set to FLAG + 1.\n1.2. Program MUST proceed to Section 1.1.",
  );
  await playground.press("Debug");
  // A pause may come before the run has got anywhere.
  await expect(async () => {
    await playground.press("Continue");
    await expect(playground.status).toHaveText("Running…");
    await playground.press("Pause");
    await expect(playground.status).toHaveText("Paused");
    expect(await page.locator(".register").textContent()).toMatch(/^FLAG\d{3,}$/);
  }).toPass();
  await playground.press("Continue");
  await expect(playground.status).toHaveText("Running…");
  await clickMargin(page, 2);
  await expect(playground.status).toHaveText("At a breakpoint");
  await playground.press("Stop");
  await expect(page.locator("#debugger")).toBeHidden();
});

test("a watched value stops the run, and typed input is met again", async ({
  playground,
  page,
}) => {
  await playground.write("brainfuck", ">>,<<+");
  await playground.press("Debug");
  await page.getByLabel("Value to watch").fill("nothing");
  await playground.press("Watch");
  await expect(playground.notice).toContainText("There is no value");
  await page.getByLabel("Value to watch").fill("cell[2]");
  await playground.press("Watch");
  await playground.press("Continue");
  await page.getByLabel("A line of input").fill("A");
  await playground.press("Send");
  await expect(playground.status).toHaveText("cell[2] changes from 0 to 65");
  await playground.press("Go to the start");
  await playground.press("Stop watching cell[2]");
  await playground.press("Continue");
  await expect(playground.status).toHaveText("At the end");
  await expect(cell(page, 2).locator(".value")).toHaveText("65");
});

test("the stack is shown, up to a step that fails", async ({ playground, page }) => {
  await playground.write("xrf", "35354 2227F");
  await playground.press("Debug");
  await playground.press("Step over a loop or a chunk");
  await expect(page.locator(".stack .value")).toHaveText(["1", "2", "0"]);
  await playground.press("Continue");
  await expect(playground.status).toHaveText("The next step fails");
  await expect(page.locator("#source .fault")).toHaveText("7");
});

test("each tape is shown with its head", async ({ playground, page }) => {
  await playground.write(
    "xmlfuck",
    '<fuck><tapes><tape name="a"/><tape name="b"/></tapes><ptrinc tape="b"/><inc tape="b"/></fuck>',
  );
  await playground.press("Debug");
  await playground.press("Continue");
  await expect(page.locator("#state figcaption")).toHaveText([
    "Tape head on cell 0",
    "Tape a head on cell 0",
    "Tape b head on cell 1",
  ]);
});

test("processes are shown with their connections", async ({ playground, page }) => {
  await playground.write(
    "netbytes",
    "CMP T0 F0\nJPN child\nFRK A3\nWFC\nRCV T1\nHLT\nchild: CON\nSND F0\nHLT",
  );
  await clickMargin(page, 8);
  await playground.press("Debug");
  await playground.press("Continue");
  await expect(page.locator(".process")).toContainText(["↔ 1", "↔ 0"]);
  await expect(page.locator(".processes path")).toHaveCount(1);
  const forkByte = page.locator(".register", { hasText: "F0" }).locator(".value");
  await expect(forkByte).toHaveText("1");
  await page.locator("#process-0").click();
  await expect(forkByte).toHaveText("0");
});
