import { actionSuite } from "./actions.ts";
import { captureSuite } from "./captures.ts";
import { executionSuite } from "./execution.ts";
import type { BackendTraits, OpenSession } from "./harness.ts";
import { pairSuite } from "./pairs.ts";
import { transformationSuite } from "./transformations.ts";

/** Every RDD suite, for one backend. */
export function rddSuites(open: OpenSession, traits: BackendTraits = { hearsRunningTasks: true }): void {
  for (const suite of [transformationSuite, pairSuite, actionSuite, executionSuite, captureSuite]) suite(open, traits);
}
