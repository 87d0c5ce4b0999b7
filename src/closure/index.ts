/**
 * A function and what it captures, as data, and back. The user's code and data travel by value; what a worker
 * can load for itself (Node, npm packages, the engine) travels by reference. docs/closures.md has the rules.
 */
export { deserializeClosure } from "./deserialize.js";
export type { PackageUse } from "./exports.js";
export { relocateFiles } from "./modules.js";
export { DRIVER_ONLY, SHIPPED_FIELDS, shippable } from "./registry.js";
export { type SerializedClosure, serializeClosure } from "./serialize.js";
export { Snapshot } from "./snapshot.js";
export { originalStack } from "./stacks.js";
export { warnIfAssignsCaptures } from "./task-writes.js";
