/**
 * Records move in chunks, so a function that gives one object again and again, changing it, overwrites records that
 * it has given already. Copying each would cost every job. Noticing costs a look at a partition's first two chunks.
 */
import type { TaskContext } from "../scheduler/task-context.js";

const MOST_FIELDS = 32;

/** The objects that a record is or directly holds, as a pair holds its value. */
function objectsOf(record: unknown): object[] {
  return [record, ...fieldsOf(record)].filter((each) => typeof each === "object" && each !== null) as object[];
}

function fieldsOf(value: unknown): unknown[] {
  if (typeof value !== "object" || value === null) return [];
  if (value instanceof Date) return [value.getTime()];
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return Array.prototype.slice.call(value, 0, MOST_FIELDS);
  // Descriptors, so that no getter runs.
  const names = Object.keys(value).slice(0, MOST_FIELDS);
  return names.map((name) => Object.getOwnPropertyDescriptor(value, name)?.value);
}

/** Gives a function to call with each chunk that a user's function fills. The first chunk has one record. */
export function reuseCheck(task: TaskContext): <T>(chunk: T[]) => T[] {
  let chunks = 0;
  let before = new Map<object, unknown[]>();
  const hasChanged = (object: object): boolean => {
    const old = before.get(object);
    return old !== undefined && fieldsOf(object).some((field, index) => !Object.is(field, old[index]));
  };
  return (chunk) => {
    if (chunks > 1 || chunk.length === 0) return chunk;
    const objects = objectsOf(chunk[0]);
    if (chunks++ === 0) before = new Map(objects.map((object) => [object, fieldsOf(object)]));
    else {
      if (objects.some(hasChanged)) {
        task.warn(
          "A function gave the same object in several records, and changed it in between, so later values replace " +
            "earlier ones. Give a new object each time, as in `yield { ...row }`.",
        );
      }
      before.clear();
    }
    return chunk;
  };
}
