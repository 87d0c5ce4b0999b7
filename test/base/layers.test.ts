import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot, scratchFolder } from "../support/files.js";

test.each([
  ['import { x } from "../shuffle/keys.js";', 0],
  ['import type { X } from "../dataframe/x.js";', 1],
  ['await import("../session/session.js");', 1],
])("the layer check on rdd/a.ts with %s exits %i", (line, status) => {
  const root = scratchFolder();
  mkdirSync(join(root, "rdd"));
  writeFileSync(join(root, "rdd/a.ts"), line);
  expect(spawnSync(process.execPath, [join(projectRoot, "scripts/check-layers.mjs"), root]).status).toBe(status);
});

const uses = (path) => `import { x } from "${path}.js";`;

test.each([
  [{ "query/optimizer/a.ts": uses("../plan/b") }, "Imports point down"],
  [{ "query/analysis/a.ts": uses("../execution/b") }, "not below it"],
  [{ "query/functions/a.ts": 'import type { X } from "../../dataframe/b.js";' }, "not below it"],
  [{ "query/a.ts": "" }, "in no layer"],
  [{ "rdd/a.ts": 'import "./b.js";' }, "for its effect"],
  [{ "rdd/a.ts": uses("./b"), "rdd/b.ts": uses("./c"), "rdd/c.ts": 'export * from "./a.js";' }, "A ring"],
  [{ "rdd/a.ts": uses("./b"), "rdd/b.ts": 'import type { X } from "./a.js";' }, "Imports point down"],
])("the layer check on %j says %j", (files, verdict) => {
  const root = scratchFolder();
  for (const [path, source] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), source);
  }
  const { stdout } = spawnSync(process.execPath, [join(projectRoot, "scripts/check-layers.mjs"), root]);
  expect(String(stdout)).toContain(verdict);
});
