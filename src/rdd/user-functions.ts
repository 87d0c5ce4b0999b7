/** What is checked of a user's function when it is passed, so that a mistake shows at that line and not in a task. */

import { FiresteelError } from "../base/errors.js";
import { warnIfAssignsCaptures } from "../closure/task-writes.js";

export function checkedFunction<F>(method: string, fn: F, mayBeAsync = false): F {
  if (!mayBeAsync && Object(fn).constructor?.name === "AsyncFunction") {
    throw new FiresteelError(
      "INVALID_ARGUMENT",
      `${method}() does not await its function, so it cannot be async. Do the asynchronous part with mapAsync first.`,
    );
  }
  warnIfAssignsCaptures(fn as object);
  return fn;
}
