// The programs of `samples/` that the page offers.

import type { Language } from "./work.ts";

/** The first of each language is shown when that is chosen. Those that need a network are left out. */
export const SAMPLES: Record<Language, [file: string, title: string][]> = {
  xrf: [
    ["hello.xrf", "Hello, World!"],
    ["sierpinski.xrf", "Sierpiński triangle"],
    ["coin.xrf", "Random bits, without end"],
    ["quine.xrf", "Quine (230 KB)"],
  ],
  xmlfuck: [
    ["rule30.xml", "Rule 30"],
    ["count.xml", "Word count"],
  ],
  brainfuck: [
    ["sierpinski.b", "Sierpiński triangle"],
    ["reverse.b", "Reverse each line"],
  ],
  rfol: [["cubes.rfol", "Squares and cubes"]],
  thingy: [["factorials.thingy", "Factorials"]],
  rfc: [
    ["pi.rfc", "Digits of π"],
    ["mersenne.rfc", "Mersenne primes"],
    ["multiples.rfc", "Multiples of 3 or 5"],
    ["multiples-fast.rfc", "Multiples, made fast"],
  ],
  netbytes: [
    ["sieve.nb", "Sieve of processes"],
    ["fork-cat.nb", "Echo through a child"],
  ],
};
