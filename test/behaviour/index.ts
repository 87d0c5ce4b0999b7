import { actionSuite } from "./actions.ts";
import { captureSuite } from "./captures.ts";
import { executionSuite } from "./execution.ts";
import type { BackendTraits, OpenSession } from "./harness.ts";
import { instanceSuite } from "./instances.ts";
import { pairSuite } from "./pairs.ts";
import { transformationSuite } from "./transformations.ts";
import { unawaitedSuite } from "./unawaited.ts";

/** Every RDD suite, for one backend. */
export function rddSuites(open: OpenSession, traits: BackendTraits = { hearsRunningTasks: true }): void {
  const suites = [transformationSuite, pairSuite, actionSuite, executionSuite, captureSuite];
  for (const suite of [...suites, instanceSuite, unawaitedSuite]) suite(open, traits);
}
