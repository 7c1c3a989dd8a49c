// Work from a file, which may be source in any of the web's encodings, or bytecode.

import * as v from "valibot";

import { callOnce } from "../engine/engine.ts";
import type { Bytes } from "../engine/protocol.ts";
import { mebibytes } from "../words.ts";
import { toBase64 } from "./base64.ts";
import { DEFAULT_OPTIONS, type Language, type Work, WorkSchema } from "./work.ts";

const MAX_SIZE = 16 * 2 ** 20;

/** `fallback` is the language of a file whose name and text do not show one. */
export async function readWork(file: File, fallback: Language): Promise<Work> {
  if (file.size > MAX_SIZE) {
    throw new Error(`it is over ${mebibytes(MAX_SIZE)}, and needs the ebc command`);
  }
  const content = new Uint8Array(await file.arrayBuffer());
  const { value, bytes } = await callOnce(
    "open",
    { name: file.name, fallback },
    transcoded(content),
  );
  return v.parse(WorkSchema, {
    name: value.name.slice(-255),
    language: value.language,
    text: new TextDecoder().decode(bytes),
    input: "",
    options: value.options ?? DEFAULT_OPTIONS,
    bytecode: value.isBytecode ? toBase64(content) : null,
  });
}

/**
 * The module leaves out the tables of older encodings, so XML that declares one is decoded here. The
 * byte order mark then overrules the declaration. What cannot be decoded is left to the module.
 */
function transcoded(content: Bytes): Bytes {
  const start = new TextDecoder("latin1").decode(content.subarray(0, 1024));
  const label = /^(?:#!.*\s+)?<\?xml\s[^>]*encoding\s*=\s*["']([^"']+)/.exec(start)?.[1];
  if (label === undefined) return content;
  try {
    const decoder = new TextDecoder(label, { fatal: true });
    if (decoder.encoding.startsWith("utf-")) return content;
    return new TextEncoder().encode(`\ufeff${decoder.decode(content)}`);
  } catch {
    return content;
  }
}
