import { readFileSync } from "node:fs";

import { expect } from "@playwright/test";

import { SAMPLES } from "../src/work/catalogue.ts";
import { ebc, SAMPLES as FOLDER } from "./command.ts";
import { test } from "./playground.ts";

for (const [language, samples] of Object.entries(SAMPLES)) {
  test(`the samples of ${language} are coloured, and print what they should`, async ({
    playground,
    page,
  }) => {
    for (const [file, title] of samples) {
      await playground.chooseSample(language, title);
      await expect(page.locator("#name")).toHaveText(file);
      await expect(playground.source.locator(".arithmetic, .control").first()).toBeVisible();
      await expect(page.locator("#problem-count")).toHaveText("No problems");
      if (title.endsWith("without end")) {
        await playground.press("Run");
        await expect(playground.output).toContainText(/[01]{64}/);
        continue;
      }
      await playground.run();
      const printed = title.startsWith("Quine") ? file : file.replace(/\.\w+$/, ".out");
      expect(await playground.textOf("output")).toBe(
        readFileSync(`${FOLDER}/${language}/${printed}`, "utf8"),
      );
    }
  });
}

test("errors and warnings are marked as they are typed", async ({ playground, page }) => {
  await playground.write("brainfuck", "😀 +]");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("]");
  await expect(page.locator("#problems")).toContainText("error 1:4");
  await playground.press("Run");
  await expect(page.locator("#detail")).toContainText("hello.b:1:4");

  await page.locator("#problems button").click();
  await page.keyboard.type("[");
  await expect(page.locator("#problem-count")).toHaveText("1 warning");
  await expect(page.locator(".cm-lintRange-warning")).toBeVisible();
  await page.keyboard.type("-");
  await expect(page.locator("#problem-count")).toHaveText("No problems");
  await expect(page.locator(".cm-lintRange")).toHaveCount(0);
});

const labels = (units: Element[]) =>
  units.map((unit) => `${unit.textContent} ${getComputedStyle(unit, "::before").content}`);

test("XRF chunks are numbered", async ({ playground, page }) => {
  await playground.write("xrf", "#!/usr/bin/env ebc\n5FFFF 5FFFF5FFFF\n\nBFFFF");
  expect(await page.locator(".chunk").evaluateAll(labels)).toEqual([
    '5FFFF "0"',
    '5FFFF "1"',
    '5FFFF "2"',
    'BFFFF "3"',
  ]);
  await expect(page.locator("#cursor")).toHaveText("4:6 · chunk 3");

  await playground.write("xrf", "5FFFF\n".repeat(40_000) + "BFFFF");
  await expect(page.locator(".chunk").last()).toHaveAttribute("data-label", "40000");
});

test("RFOL pairs show their commands", async ({ playground, page }) => {
  await playground.write("rfol", "aa😀\n    bb  az    cc  az");
  expect(await page.locator(".pair.acts").evaluateAll(labels)).toEqual([
    'aa "+"',
    'bb "+"',
    'az "["',
    'cc "−"',
    'az "]"',
  ]);
  await expect(page.locator("#cursor")).toContainText("pair 12, which adds 1");
});

test("a dropped file is decoded, and its language is found", async ({ playground, page }) => {
  const bytes = [
    ...Buffer.from('\ufeff<fuck><!-- é -->\r\n<inc by="65"/><print/></fuck>', "utf16le"),
  ];
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(content)], "nameless"));
    return transfer;
  }, bytes);
  await playground.source.dispatchEvent("drop", { dataTransfer });
  await expect(page.getByLabel("Language", { exact: true })).toHaveValue("xmlfuck");
  expect(await playground.textOf("source")).toBe('<fuck><!-- é -->\n<inc by="65"/><print/></fuck>');
  await playground.run();
  await expect(playground.output).toHaveText("A");
});

test("XML is read in the encoding that it declares", async ({ playground }) => {
  const xml = (label: string, comment: string) =>
    `<?xml version="1.0" encoding="${label}"?><fuck><!--${comment}--></fuck>`;
  await playground.openFile("a.xml", Buffer.from(xml("Shift_JIS", "\x82\xa0"), "latin1"));
  await expect(playground.source).toHaveText(xml("Shift_JIS", "あ"));
  await playground.run();
  await playground.openFile("b.xml", Buffer.from(xml("cp932", "\x82\xa0"), "latin1"));
  await expect(playground.notice).toContainText("save the file as UTF-8");
});

test("an .ebc file runs, with or without its source", async ({ playground, page }, info) => {
  const compile = (...flags: string[]) => {
    const file = info.outputPath("a.ebc");
    ebc(
      ["compile", "--lang", "brainfuck", "--bits", "3", "-", "-o", file, ...flags],
      "-[>+++++++<-]>--.",
    );
    return readFileSync(file);
  };
  await playground.openFile("a.ebc", compile());
  await expect(playground.source).toHaveText("-[>+++++++<-]>--.");
  await expect(page.locator("#bits")).toHaveValue("3");
  await playground.run();
  expect(await playground.textOf("output")).toBe("\x07");

  await playground.openFile("a.ebc", compile("--strip"));
  await expect(playground.source).toContainText("stripped");
  await page.reload();
  await playground.run();
  expect(await playground.textOf("output")).toBe("\x07");
  await playground.press("Debug");
  await expect(page.locator("#detail")).toContainText("cannot debug");
});

test("a bad file gets an error, and the work stays", async ({ playground }) => {
  await playground.write("brainfuck", "+.");
  await playground.openFile("a.png", Buffer.from("\x89PNG\r\n\x1a\n\0\0\0", "latin1"));
  await expect(playground.notice).toContainText("a PNG picture");
  await playground.openFile("a.ebc", Buffer.from("rubbish"));
  await expect(playground.notice).toContainText("not bytecode");
  await playground.openFile("a.b", Buffer.alloc(17 << 20));
  await expect(playground.notice).toContainText("over 16 MiB");
  await expect(playground.source).toHaveText("+.");
});
