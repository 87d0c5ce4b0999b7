/** The entry point of a worker thread. It loads the engine, so that everything registered as shippable is here. */
import "./index.js";
import { warnOnce } from "./base/warn.js";
import { reportLateErrors } from "./scheduler/async-work.js";
import { Executor, type Reply, type Request } from "./scheduler/local/executor.js";

reportLateErrors(warnOnce);
const executor = new Executor(true);

export default function handle(request: Request): Promise<Reply> {
  return executor.handle(request);
}
