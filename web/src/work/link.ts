// Work in the fragment of a link: its JSON, deflated, in base 64. No host ever sees a fragment.

import * as v from "valibot";

import type { Bytes } from "../engine/protocol.ts";
import { mebibytes } from "../words.ts";
import { fromBase64, toBase64 } from "./base64.ts";
import { type Work, WorkSchema } from "./work.ts";

const PREFIX = "#work=";
/** The most bytes of JSON. */
const MAX_UNPACKED = 2 ** 20;
/** A browser inflates all of a piece at once, and a piece can grow a thousandfold. */
const PIECE = 1024;

export async function fragmentOf(work: Work): Promise<string> {
  const json = new Blob([JSON.stringify(work)]);
  if (json.size > MAX_UNPACKED) {
    throw new Error(`a link holds up to ${mebibytes(MAX_UNPACKED)} of program and input`);
  }
  const packed = new Response(json.stream().pipeThrough(new CompressionStream("deflate")));
  return PREFIX + toBase64(new Uint8Array(await packed.arrayBuffer()));
}

export function holdsWork(fragment: string): boolean {
  return fragment.startsWith(PREFIX);
}

export async function workOf(fragment: string): Promise<Work> {
  try {
    const json = await inflate(fromBase64(fragment.slice(PREFIX.length)));
    if (json !== undefined) return v.parse(WorkSchema, JSON.parse(json));
  } catch (cause) {
    throw new Error("this link is damaged, or its end is missing", { cause });
  }
  throw new Error(`this link holds more than ${mebibytes(MAX_UNPACKED)}, so it was not opened`);
}

/** Gives nothing if the text is too long. */
async function inflate(packed: Bytes): Promise<string | undefined> {
  let sent = 0;
  const pieces = new ReadableStream<BufferSource>({
    pull(controller): void {
      if (sent < packed.length) controller.enqueue(packed.subarray(sent, (sent += PIECE)));
      else controller.close();
    },
  });
  const reader = pieces.pipeThrough(new DecompressionStream("deflate")).getReader();
  const parts: Bytes[] = [];
  for (let size = 0; size <= MAX_UNPACKED;) {
    const { value } = await reader.read();
    if (!value) return new Blob(parts).text();
    parts.push(value);
    size += value.length;
  }
  await reader.cancel();
  return undefined;
}
