import { defineConfig } from "vitest/config";

// Tests run against dist/, loaded by Node itself, because worker threads load that same build.
const suite = (name: string, include: string, exclude: string[], timeout: number) => ({
  test: {
    name,
    include: [include],
    exclude: ["**/node_modules/**", ...exclude],
    testTimeout: timeout,
    hookTimeout: timeout,
    server: { deps: { external: [/\/dist\//] } },
    env: { METADATA_SERVER_DETECTION: "none", AWS_EC2_METADATA_DISABLED: "true" },
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      suite("unit", "test/**/*.test.ts", ["test/{integration,cluster,cloud,releases}/**"], 120_000),
      suite("integration", "test/integration/**/*.test.ts", [], 600_000),
      suite("releases", "test/releases/*.test.ts", [], 300_000),
      suite("cluster", "test/cluster/**/*.test.ts", [], 600_000),
      suite("cloud", "test/cloud/**/*.test.ts", [], 600_000),
    ],
  },
});
