// The comparison of declarations, on small packages: it must tell a break from an addition.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { brokenDeclarations, missingMembers, parseListing } from "../../scripts/release/compare-declarations.mjs";
import { listDeclarations } from "../../scripts/release/list-declarations.mjs";
import { scratchFolder } from "../support/files.js";

const klass = (members) => `export declare class $ { ${members} }`;
const fn = (...signatures) => signatures.map((signature) => `export declare function $${signature};`).join("\n");

const BREAKS = {
  "a removed export": [fn("(): void"), ""],
  "a removed type": ["export type $ = string;", ""],
  "a removed method": [klass("a(): void; b(): void"), klass("a(): void")],
  "a method made private": [klass("a(): void"), klass("private a")],
  "a removed static": [klass("static a(): void"), klass("")],
  "a removed overload": [fn("(a: string): void", "(a: number): void"), fn("(a: string): void")],
  "a removed optional parameter": [fn("(a: string, b?: number): void"), fn("(a: string): void")],
  "a newly required parameter": [fn("(a?: string): void"), fn("(a: string): void")],
  "a narrowed parameter": [fn("(a: string | number): void"), fn("(a: string): void")],
  "a narrowed constraint": [fn("<A extends string | number>(a: A): A"), fn("<A extends string>(a: A): A")],
  "a narrowed element": [fn("(a: (string | number)[]): void"), fn("(a: string[]): void")],
  "varargs that became one": [fn("(...a: string[]): void"), fn("(a?: string): void")],
  "a removed choice": [fn("(a: 'x' | 'y'): void"), fn("(a: 'x'): void")],
  "a removed option": [fn("(o?: { a?: 1; b?: 2 }): void"), fn("(o?: { a?: 1 }): void")],
  "a removed option after varargs": [
    fn("(...a: [...string[], { b?: 2 }]): void"),
    fn("(...a: [...string[], { c?: 2 }]): void"),
  ],
  "a newly required option": [fn("(o: { a?: 1 }): void"), fn("(o: { a?: 1; b: 2 }): void")],
  "a result that may be null": [fn("(): Promise<string>"), fn("(): Promise<string | null>")],
  "a member gone from a result": [klass("get conf(): { a(): void; b(): void }"), klass("get conf(): { a(): void }")],
  "a callback that gets less": [fn("(f: (a: 1, b: 2) => void): void"), fn("(f: (a: 1) => void): void")],
  "a kind gone from a result": [fn("(): { k: 'a' } | { k: 'b' }"), fn("(): { k: 'a' } | { k: 'c' }")],
};

const ADDITIONS = {
  "a new method": [klass("a(): void"), klass("a(): void; b(): void")],
  "a method moved out of a base class": [
    "declare class $Base { a(): this }\nexport declare class $ extends $Base {}",
    klass("a(): this"),
  ],
  "a function that became a constant": [
    fn("(a: string): 1"),
    "export declare const $: <A extends [string]>(...a: A) => 1;",
  ],
  "a renamed private type": [
    `interface $A { a?: 1 }\n${fn("(o: $A): void")}`,
    `type $B = { a?: 1 };\n${fn("(p: $B): void")}`,
  ],
  "an overload with keywords": [fn("(a: 1, b?: 2): void"), fn("(a: 1, o: { b?: 2 }): void", "(a: 1, b?: 2): void")],
  "a list for varargs": [fn("(...a: string[]): void"), fn("(...a: string[] | [readonly string[]]): void")],
  "an optional parameter split in two": [fn("(a?: 1): void"), fn("(): void", "(a: 1): void")],
  "wider parameters": [fn("(a: 'x', b: 1[]): void"), fn("(a: string, b?: Iterable<number>, c?: 3): void")],
  "a new option": [fn("(o: { a?: 1 }): void"), fn("(o: { a?: 1; b?: 2 }): void")],
  "a richer result": [fn("(): { a: string | null }"), fn("(): { a: string; b: 2 }")],
  "a new kind of result": [fn("(): { k: 'a' } | { k: 'b' }"), fn("(): { k: 'a' } | { k: 'b' } | { k: 'c' }")],
  "a callback that gets more": [fn("(f: (a: 1) => 1): void"), fn("(f: (a: 1, b: 2) => 1 | 2): void")],
};

const cases = Object.entries({ ...BREAKS, ...ADDITIONS });
const idOf = (name) => `Case${cases.findIndex(([each]) => each === name)}x`;

/** All the cases as one package, before or after their change. */
function listing(side) {
  const root = scratchFolder();
  const code = cases.map(([name, sides]) => sides[side].replaceAll("$", idOf(name)));
  writeFileSync(join(root, "index.d.ts"), `${code.join("\n")}\nexport {};`);
  writeFileSync(
    join(root, "package.json"),
    JSON.stringify({ name: "firesteel", exports: { ".": { types: "index.d.ts" } } }),
  );
  return listDeclarations(root);
}

const problems = brokenDeclarations(listing(0), listing(1));
const problemsOf = (name) => problems.filter((problem) => problem.includes(idOf(name)));

test.each(Object.keys(BREAKS))("%s is a break", (name) => expect(problemsOf(name)).not.toEqual([]));
test.each(Object.keys(ADDITIONS))("%s is no break", (name) => expect(problemsOf(name)).toEqual([]));

test("a member that is declared but absent at run time is found", () => {
  const shape = parseListing("interface S { a(): void; b?: 1; conf: { get(): void; set(): void } }").get("S");
  expect(missingMembers(shape, { a: 1, conf: { get() {} } }, "S")).toEqual([
    "S.a is not a function",
    "S.conf.set is gone",
  ]);
});
