import { deflateSync } from "node:zlib";

import { expect } from "@playwright/test";

import { blankWork } from "../src/work/work.ts";
import { Playground, test } from "./playground.ts";

const linkTo = (json: string) => `./#work=${deflateSync(json).toString("base64url")}`;

test("a link holds the program, its input and its options, and runs nothing", async ({
  playground,
  page,
  browser,
}) => {
  await playground.write("brainfuck", ",+.");
  await page.getByLabel("Input", { exact: true }).fill("λ");
  await playground.press("Options");
  await page.getByLabel("Bits in a cell").fill("16");
  await page.getByLabel("Unicode").check();
  await playground.press("Share");
  const field = page.getByLabel("Link");
  await expect(field).toHaveValue(/\/any\/folder\/#work=[\w-]+$/);

  const other = new Playground(await browser.newPage());
  await other.visit(await field.inputValue());
  await expect(other.source).toHaveText(",+.");
  await expect(other.status).toBeEmpty();
  await expect(other.output).toHaveText("");
  await other.run();
  await expect(other.output).toHaveText("μ");
  await other.page.close();
});

test("a link in today's form opens", async ({ playground, page }) => {
  const options =
    '{"optimise":true,"eof":null,"bits":null,"tape":null,"unicode":false,"show":null}';
  await page.goto(
    linkTo(
      `{"name":"a.xrf","language":"xrf","text":"051BF","input":"H","options":${options},"bytecode":null}`,
    ),
  );
  await expect(playground.source).toHaveText("051BF");
  await playground.run();
  await expect(playground.output).toHaveText("I");
});

test("a link that is huge or damaged is refused", async ({ playground, page }) => {
  await playground.write("brainfuck", "mine");
  const work = (changes: object) => JSON.stringify({ ...blankWork("xrf"), ...changes });
  for (const [link, message] of [
    [linkTo(work({ text: "F".repeat(200 << 20) })), "more than 1 MiB"],
    [linkTo(work({})).slice(0, -9), "damaged"],
    [linkTo(work({ text: "F".repeat(1 << 20) })), "more than 1 MiB"],
    [linkTo(work({ language: "constructor" })), "damaged"],
  ] as const) {
    await page.goto(link);
    await expect(playground.notice).toContainText(message);
    await expect(playground.source).toHaveText("mine");
  }
});

test("work survives a reload, a link and a sample", async ({ playground, page }) => {
  await playground.write("thingy", "+aa");
  await page.getByLabel("Input", { exact: true }).fill("kept");
  await page.reload();
  await expect(playground.source).toHaveText("+aa");
  await expect(page.getByLabel("Language", { exact: true })).toHaveValue("thingy");
  await expect(page.getByLabel("Input", { exact: true })).toHaveValue("kept");

  await page.goto(linkTo(JSON.stringify({ ...blankWork("brainfuck"), text: "theirs" })));
  await expect(playground.source).toHaveText("theirs");
  await playground.write("brainfuck", "edited");
  await page.reload();
  await expect(playground.source).toHaveText("edited");

  await page.locator("#programs").selectOption({ label: "Reverse each line" });
  await expect(page.locator("#name")).toHaveText("reverse.b");
  await expect(page.locator("optgroup").last().locator("option")).toContainText(["edited", "+aa"]);
  await page.locator("#programs").selectOption({ label: "hello.thingy: +aa…" });
  await expect(playground.source).toHaveText("+aa");
});
