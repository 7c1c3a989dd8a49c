// What a visitor works on. It is what a link holds, and what survives a reload.

import * as v from "valibot";

import type { Bytes, Document, Options } from "../engine/protocol.ts";
import { fromBase64, isBase64 } from "./base64.ts";

export const LANGUAGES = {
  xrf: { title: "XRF", extension: "xrf", options: [] },
  xmlfuck: { title: "XMLfuck", extension: "xml", options: ["eof", "unicode"] },
  brainfuck: { title: "brainfuck", extension: "b", options: ["eof", "bits", "tape", "unicode"] },
  rfol: { title: "RFOL", extension: "rfol", options: ["show"] },
  thingy: { title: "Thingy", extension: "thingy", options: ["show"] },
  rfc: { title: "RFC Esolang", extension: "rfc", options: [] },
  netbytes: { title: "NetBytes", extension: "nb", options: ["eof"] },
} as const;

export type Language = keyof typeof LANGUAGES;

export const LanguageSchema = v.picklist(Object.keys(LANGUAGES) as Language[]);

export const DEFAULT_OPTIONS: Options = {
  optimise: true,
  eof: null,
  bits: null,
  tape: null,
  unicode: false,
  show: null,
};

/** Links are written in this form, so a field may be added with a default, but none may change. */
export const WorkSchema = v.object({
  name: v.pipe(v.string(), v.maxLength(1024)),
  language: LanguageSchema,
  text: v.string(),
  input: v.string(),
  options: v.object({
    optimise: v.boolean(),
    eof: v.nullable(v.picklist(["zero", "keep", "minus-one"])),
    bits: v.nullable(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(64))),
    tape: v.nullable(v.pipe(v.string(), v.maxLength(64))),
    unicode: v.boolean(),
    show: v.nullable(v.picklist(["loops", "end", "steps"])),
  }),
  /** An `.ebc` file in base 64. It runs in place of the text, until either is changed. */
  bytecode: v.nullable(v.pipe(v.string(), v.check(isBase64))),
});

export type Work = v.InferOutput<typeof WorkSchema>;

export function blankWork(language: Language): Work {
  const name = `program.${LANGUAGES[language].extension}`;
  return { name, language, text: "", input: "", options: DEFAULT_OPTIONS, bytecode: null };
}

export function accepts(language: Language, option: keyof Options): boolean {
  return option === "optimise" || LANGUAGES[language].options.some((name) => name === option);
}

/** The work's name, with another extension. */
export function renamed({ name }: Work, extension: string): string {
  return `${name.replace(/^.*[/\\]/, "").replace(/\.[^.]*$/, "")}.${extension}`;
}

/** The work as the engine takes it. Options for other languages are kept, but not passed on. */
export function programOf(work: Work): { document: Document; bytes: Bytes } {
  const { name, language, text, bytecode } = work;
  const chosen = Object.entries(work.options).filter(([option]) =>
    accepts(language, option as keyof Options),
  );
  const options = { ...DEFAULT_OPTIONS, ...Object.fromEntries(chosen) };
  return {
    document: { name, language, options, isBytecode: bytecode !== null },
    bytes: bytecode === null ? new TextEncoder().encode(text) : fromBase64(bytecode),
  };
}
