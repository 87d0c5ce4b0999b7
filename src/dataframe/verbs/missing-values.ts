/** Dropping, filling and replacing values. As in Spark, NaN counts as missing alongside null. */
import { FiresteelError } from "../../base/errors.js";
import { type DataType, isFloating, isNumeric } from "../../columnar/data-type.js";
import { describeValue, isDate } from "../../columnar/row-value.js";
import type { Attribute } from "../../query/plan/expression.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { expressionOf } from "../column.js";
import type { KeysNamed, Widen } from "../column-types.js";
import { CombiningVerbs } from "./combining.js";
import type { DataFrame } from "../data-frame.js";
import { aliased, callOf, columnList, wholeNumber } from "../frame.js";
import type { Checked, ColumnName, KeysChecked, KeysHolding, SubsetKeys, WithoutNullsIn } from "../frame-types.js";

type Filler = string | number | bigint | boolean | Date;

export interface Subset<N, R> {
  /** The columns to look at; all by default. */
  readonly subset?: readonly Checked<N, R>[];
}

function suits(value: Filler, type: DataType): boolean {
  if (isDate(value)) return type.kind === "date" || type.kind.startsWith("timestamp");
  return typeof value === "number" || typeof value === "bigint" ? isNumeric(type) : typeof value === type.kind;
}

const castTo = (value: unknown, to: DataType): Unresolved => ({
  kind: "cast",
  child: expressionOf(value),
  to,
  try: false,
});

export abstract class MissingValues extends CombiningVerbs {
  /**
   * Drops the rows that miss any value (the default), all values, or have fewer than `thresh`.
   * @example trips.dropna({ subset: ["pickup", "zone"] }) // those two are no longer nullable
   */
  dropna<R, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    options?: "any" | (Subset<N, R> & { readonly how?: "any"; readonly thresh?: undefined }),
  ): DataFrame<WithoutNullsIn<R, SubsetKeys<R, N>>>;
  dropna<R, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    options: "all" | (Subset<N, R> & { readonly how?: "any" | "all"; readonly thresh?: number }),
  ): DataFrame<R>;
  dropna(options: string | { subset?: readonly unknown[]; how?: string; thresh?: number } = {}): DataFrame<unknown> {
    const { how = "any", subset, thresh } = typeof options === "string" ? { how: options } : options;
    if (how !== "any" && how !== "all") {
      throw new FiresteelError("VALUE_NOT_ANY_OR_ALL", `dropna's \`how\` is "any" or "all", but got "${how}".`);
    }
    const present = this.attributesIn(subset).map((column) => callOf("isnotnull", this.withoutNaN(column)));
    const needed = thresh === undefined ? (how === "any" ? present.length : 1) : wholeNumber(thresh, 0, "thresh");
    const counted = (): Unresolved[] => present.map((child) => ({ kind: "cast", child, to: "int", try: false }));
    const condition =
      needed === present.length
        ? folded("and", present, true)
        : callOf(">=", folded("+", counted(), 0), expressionOf(needed));
    return this.derive({ kind: "filter", child: this.source, condition });
  }

  /**
   * Fills missing values: with one value in every column of its kind, or with a value for each named column.
   * @example trips.fillna(0, { subset: ["tip"] }); trips.fillna({ tip: 0, base: "unknown" })
   */
  fillna<R, V extends Filler, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    value: V,
    options?: Subset<N, R> | readonly Checked<N, R>[],
  ): DataFrame<WithoutNullsIn<R, SubsetKeys<R, N> & KeysHolding<R, Widen<V>>>>;
  fillna<R, M extends Record<string, Filler>>(
    this: DataFrame<R>,
    values: KeysChecked<M, R>,
  ): DataFrame<WithoutNullsIn<R, string extends keyof M ? never : KeysNamed<R, keyof M & string>>>;
  fillna(value: unknown, options: { subset?: readonly unknown[] } | readonly unknown[] = {}): DataFrame<unknown> {
    if (value === null || value === undefined) {
      throw new FiresteelError("NOT_BOOL_OR_DICT_OR_FLOAT_OR_INT_OR_STR", `fillna cannot fill with ${value}.`);
    }
    const fillers: [Attribute, unknown][] =
      typeof value === "object" && !isDate(value)
        ? Object.entries(value).map(([name, filler]) => [this.attributesIn([name])[0], filler])
        : this.attributesIn(subsetOf(options))
            .filter((column) => suits(value as Filler, column.dataType))
            .map((column) => [column, value]);
    return this.changed(
      fillers.map(([column, filler]) => [
        column,
        callOf("coalesce", this.withoutNaN(column), castTo(filler, column.dataType)),
      ]),
    );
  }

  /**
   * Replaces one value by another, or each key of a Map by its value, in the columns of that kind.
   * @example zones.replace("N/A", null); trips.replace(new Map([[99, 0]]), { subset: ["rate"] })
   */
  replace<R, V extends Filler | null, const N extends ColumnName<R> = never>(
    this: DataFrame<R>,
    ...args:
      | [toReplace: Filler | readonly Filler[], value: V | readonly V[], options?: Subset<N, R>]
      | [replacements: ReadonlyMap<Filler, V>, options?: Subset<N, R>]
  ): DataFrame<{ [K in keyof R]: R[K] | Extract<V, null> }> {
    const [pairs, options] = args[0] instanceof Map ? [[...args[0]], args[1]] : [zipped(args[0], args[1]), args[2]];
    const changes = this.attributesIn(subsetOf(options as object)).flatMap((column): [Attribute, Unresolved][] => {
      const branches = pairs
        .filter(([from]) => suits(from, column.dataType))
        .flatMap(([from, to]) => [callOf("=", this.bound(column), expressionOf(from)), castTo(to, column.dataType)]);
      return branches.length > 0 ? [[column, callOf("when", ...branches, this.bound(column))]] : [];
    });
    return this.changed(changes);
  }

  /** PySpark's other spelling of `dropna`, `fillna` and `replace`. @example trips.na.drop() */
  get na(): this & { drop: MissingValues["dropna"]; fill: MissingValues["fillna"] } {
    return Object.assign(Object.create(this), { drop: this.dropna, fill: this.fillna });
  }

  /** @internal The named columns, or all. */
  attributesIn(names: readonly unknown[] | undefined): readonly Attribute[] {
    if (names === undefined) return this.attributes;
    const { attributes } = this.derive({ kind: "select", child: this.source, columns: columnList([names]) });
    return attributes.map((found) => {
      const column = this.attributes.find(({ id }) => id === found.id);
      if (column) return column;
      throw new FiresteelError("UNSUPPORTED_FEATURE", `\`${found.name}\` must be a top-level column, named once.`);
    });
  }

  /** @internal */
  withoutNaN(column: Attribute): Unresolved {
    const value = this.bound(column);
    return isFloating(column.dataType) ? callOf("nanvl", value, castTo(null, column.dataType)) : value;
  }

  /** @internal The frame with some columns computed anew under their old names. */
  changed(changes: readonly (readonly [Attribute, Unresolved])[]): DataFrame<never> {
    const values = new Map(changes);
    const columns = this.attributes.map((column) => {
      const value = values.get(column);
      return value ? aliased(value, column.name) : this.bound(column);
    });
    return this.derive({ kind: "select", child: this.source, columns });
  }
}

function subsetOf(options: { subset?: readonly unknown[] } | readonly unknown[] = {}): readonly unknown[] | undefined {
  return "length" in options ? options : options.subset;
}

function zipped(from: unknown, to: unknown): [Filler, unknown][] {
  const olds = [from].flat() as Filler[];
  if (!Array.isArray(to) || to.length === olds.length)
    return olds.map((old, i) => [old, Array.isArray(to) ? to[i] : to]);
  const message = `replace needs one new value, or one for each of ${describeValue(olds)}.`;
  throw new FiresteelError("LENGTH_SHOULD_BE_THE_SAME", message);
}

/** Joins the terms with an operator, as a balanced tree so that a wide frame does not nest deeply. */
function folded(operator: string, terms: readonly Unresolved[], empty: boolean | number): Unresolved {
  if (terms.length <= 1) return terms[0] ?? expressionOf(empty);
  const middle = terms.length >> 1;
  return callOf(
    operator,
    folded(operator, terms.slice(0, middle), empty),
    folded(operator, terms.slice(middle), empty),
  );
}
