/** Types that help TypeScript infer the records of an RDD as users mean them. */

/** No value has this type. As an alternative to `T`, it has TypeScript read `[[hour, zone], 1]` as tuples. */
export type TupleHint = [[never]];

/** `V` with literal numbers widened, so that the `1` of `[word, 1] as const` can be added up. */
export type Widened<V> = V extends number
  ? number
  : V extends bigint
    ? bigint
    : V extends readonly unknown[] | Record<string, unknown>
      ? { [P in keyof V]: Widened<V[P]> }
      : V;

export type WideReducer<V> = NoInfer<(a: Widened<V>, b: Widened<V>) => Widened<V>>;
