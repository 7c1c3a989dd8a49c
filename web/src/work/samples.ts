// Each sample is fetched when it is chosen.

import { blankWork, type Language, type Work } from "./work.ts";

const files = import.meta.glob<string>(["../../../samples/*/*", "!**/*.out", "!**/chain.*"], {
  query: "?raw",
  import: "default",
});

export async function loadSample(language: Language, name: string): Promise<Work> {
  const read = async (file: string): Promise<string> =>
    (await files[`../../../samples/${language}/${file}`]?.()) ?? "";
  const [text, input] = await Promise.all([read(name), read(name.replace(/\.\w+$/, ".in"))]);
  return { ...blankWork(language), name, text, input };
}
