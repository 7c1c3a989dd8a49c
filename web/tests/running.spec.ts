import { expect } from "@playwright/test";

import { ebc } from "./command.ts";
import { HOSTILE, test } from "./playground.ts";

const CAT = ",[.[-],]";

test("output comes before the end, and Stop ends an endless program", async ({ playground }) => {
  await playground.write("brainfuck", "++++++++[>++++++++<-]>+.[]");
  await playground.press("Run");
  await expect(playground.output).toHaveText("A");
  await expect(playground.status).toHaveText("Running…");
  await playground.press("Stop");
  await expect(playground.status).toContainText("Stopped after");
});

test("Stop ends one huge operation too", async ({ playground }) => {
  await playground.write(
    "rfc",
    "1.1. FLAG MUST be transmitted.\n1.2. FLAG MUST be set to 3 ** 50000000.\n1.3. FLAG MUST be transmitted.",
  );
  await playground.press("Run");
  await expect(playground.output).toHaveText("0");
  await playground.press("Stop");
  await expect(playground.status).toContainText("Stopped");
  await playground.write(
    "rfc",
    "1.1. FLAG MUST be set to 2 ** 70.\n1.2. FLAG MUST be transmitted.",
  );
  await playground.run();
  await expect(playground.output).toHaveText("1180591620717411303424");
});

for (const [shape, count] of [
  ["one line", 65],
  ["many lines", 10],
] as const) {
  test(`endless output on ${shape} is cut to its end`, async ({ playground, page }) => {
    await playground.write("brainfuck", "+".repeat(count) + "[.]");
    await playground.press("Run");
    await expect(page.locator("#dropped")).toContainText(/\d\d,\d\d\d,\d\d\d characters/);
    await playground.press("Stop");
    await expect(playground.status).toContainText("Stopped");
    const kept = await playground.textOf("output");
    expect(kept.length).toBeGreaterThan(10_000);
    expect(kept.length).toBeLessThanOrEqual(1_000_000);
    expect(await page.locator("*").count()).toBeLessThan(2000);
  });
}

test("a program that takes ever more memory is stopped", async ({ playground, page }) => {
  await playground.write("brainfuck", "+[>>>>>>>>+]");
  await playground.press("Run");
  await expect(page.locator("#detail")).toContainText(
    "too much memory: the playground allows 256 MiB",
  );
});

test("neither long code nor a long loop deepens the call stack", async ({ playground }) => {
  await playground.write(
    "brainfuck",
    "+>".repeat(150_000) + "-[>-[>-[-]<-]<-]" + "+".repeat(33) + ".",
  );
  await playground.press("Options");
  await playground.page.getByLabel("Optimise").uncheck();
  await playground.run();
  await expect(playground.output).toHaveText("!");
});

test("input is typed when the program asks", async ({ playground, page }) => {
  await playground.write("brainfuck", CAT);
  await playground.press("Run");
  const line = page.getByLabel("A line of input");
  await expect(line).toBeFocused();
  await line.fill("één");
  await line.press("Enter");
  await expect(playground.output).toHaveText("één");
  await line.fill("two");
  await line.press("Control+d");
  await expect(playground.status).toContainText("Finished");
  expect(await playground.textOf("output")).toBe("één\ntwo");
  await expect(line).toBeHidden();
});

test("one process can ask for input while another is busy", async ({ playground, page }) => {
  await playground.write(
    "netbytes",
    "CMP T0 F0\nJPN child\nFRK A3\nspin: JMP spin\nchild: INP T0\nOUT T0\nHLT",
  );
  await playground.press("Run");
  await page.getByLabel("A line of input").fill("x");
  await playground.press("Send");
  await expect(playground.output).toHaveText("x");
});

test("the compile options apply", async ({ playground, page }) => {
  await playground.write("brainfuck", ",+.>,+.");
  await page.getByLabel("Input", { exact: true }).fill("λ");
  await playground.press("Options");
  await expect(page.getByLabel("Print the variables")).toBeHidden();
  await page.getByLabel("Bits in a cell").fill("16");
  await page.getByLabel("Unicode").check();
  await page.getByLabel("At the end of input").selectOption("keep");
  await page.locator("#tape").selectOption("wrap");
  await page.getByLabel("Cells on the tape").fill("1");
  await playground.run();
  await expect(playground.output).toHaveText("μν");

  await playground.write("thingy", "+aa +aa [az +bb -aa ]az");
  await page.getByLabel("Print the variables").selectOption("end");
  await playground.run();
  await expect(playground.output).toHaveText("a=0 b=2 z=0");
});

test("a run-time error is shown as the command shows it, and marked", async ({
  playground,
  page,
}) => {
  await playground.write("xrf", "5FFFF 227FF");
  await playground.press("Run");
  const [message = ""] = ebc(["-e", "5FFFF 227FF"]).stderr.split("\n");
  expect(message).toMatch(/^error: /);
  await expect(page.locator("#detail")).toContainText(message);
  await expect(page.locator("#detail")).toContainText("the last chunks that ran");
  await expect(page.locator(".fault")).toHaveText("2");
});

test("the page says that outside connections need the command", async ({ playground, page }) => {
  await expect(page.locator("#network-note")).toBeHidden();
  await playground.write("netbytes", "WFC");
  await expect(page.locator("#network-note")).toContainText(
    "Outside connections need the ebc command",
  );
  await playground.press("Run");
  await expect(page.locator("#detail")).toContainText("the network is off");
});

test("names, source, input and output stay text", async ({ playground, page }) => {
  await playground.openFile(
    "<img src=x onerror=top.broken=1>.b",
    Buffer.from(`[${HOSTILE}]${CAT}`),
  );
  await expect(page.locator("#name")).toHaveText("<img src=x onerror=top.broken=1>.b");
  await page.getByLabel("Input", { exact: true }).fill(HOSTILE);
  await playground.press("Profile");
  const rows = page.frameLocator("iframe").locator("#source .code");
  await expect.poll(async () => (await rows.allTextContents()).join("")).toContain(HOSTILE);
  await page.getByRole("tab", { name: "Console" }).click();
  await expect(playground.output).toHaveText(HOSTILE);
  await playground.write("xrf", HOSTILE);
  await expect(page.locator("#problems")).toContainText("<");
  expect(
    await page.evaluate("[window.broken, document.querySelectorAll('img[src]').length]"),
  ).toEqual([undefined, 0]);
});
