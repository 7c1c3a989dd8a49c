// Base 64 with the alphabet for URLs, and no padding.

import type { Bytes } from "../engine/protocol.ts";

export function toBase64(bytes: Uint8Array): string {
  const binary = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export function isBase64(text: string): boolean {
  return text.length % 4 !== 1 && !/[^\w-]/.test(text);
}

export function fromBase64(text: string): Bytes {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
}
