/** The transformations that bring rows together: joins, set operations, grouping and reshaping. */
import { FiresteelError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { UnresolvedPlan } from "../../query/plan/unresolved.js";
import { Column } from "../column.js";
import type { DataFrame } from "../data-frame.js";
import { callOf, columnList, Frame } from "../frame.js";
import type * as Typed from "../frame-types.js";
import type { AllChecked, Checked, ColumnOrName, Flat, Joined, JoinKind, JoinOn, Selected } from "../frame-types.js";
import { GroupedData } from "../grouped-data.js";
import { RowVerbs } from "./rows.js";

type JoinPlan = Extract<UnresolvedPlan, { kind: "join" }>;

const JOIN_TYPES = new Map<string, JoinPlan["type"]>([
  ["inner", "inner"],
  ["cross", "inner"],
  ["left", "left"],
  ["leftouter", "left"],
  ["right", "right"],
  ["rightouter", "right"],
  ["outer", "full"],
  ["full", "full"],
  ["fullouter", "full"],
  ["semi", "semi"],
  ["leftsemi", "semi"],
  ["anti", "anti"],
  ["leftanti", "anti"],
]);

function joinType(how: string): JoinPlan["type"] {
  const type = JOIN_TYPES.get(String(how).toLowerCase().replaceAll("_", ""));
  if (type) return type;
  const hint = didYouMean(String(how), JOIN_TYPES.keys(), 3);
  throw new FiresteelError("UNSUPPORTED_JOIN_TYPE", `There is no join type named \`${how}\`.${hint}`);
}

function joinKeys(on: unknown): Pick<JoinPlan, "condition" | "using"> {
  const items = on === undefined ? [] : [on].flat();
  if (items.length === 0) return {};
  if (items.every((item) => typeof item === "string")) return { using: items };
  if (items.every((item) => item instanceof Column)) {
    return { condition: columnList(items).reduce((all, next) => callOf("and", all, next)) };
  }
  throw new FiresteelError("INVALID_JOIN_CONDITION", "Join on column names or on Column conditions, not on a mix.");
}

type Keys<R> = readonly (ColumnOrName<R> | readonly ColumnOrName<R>[])[];
type Grouped<R, C extends readonly unknown[]> = GroupedData<R, Selected<C[number], R>>;
type Subtotals<R, C extends readonly unknown[]> = GroupedData<R, Typed.Padded<Selected<C[number], R>>>;

export abstract class CombiningVerbs extends RowVerbs {
  /**
   * Joins on columns that both frames have, which then appear once, or on a condition. `how` is `inner`,
   * `left`, `right`, `outer`, `semi`, `anti` or `cross`; a side that may find no match becomes nullable.
   * @example green.join(yellow, ["hour", "zone"], "outer"); green.join(yellow, { on: "zone", how: "left" })
   */
  join<L, R, const On extends JoinOn<L> = never, How extends JoinKind = "inner">(
    this: DataFrame<L>,
    other: DataFrame<R>,
    on?: Typed.JoinChecked<On, L, R> | { readonly on: Typed.JoinChecked<On, L, R>; readonly how?: How },
    how?: How,
  ): DataFrame<Joined<L, R, How, Typed.NamesIn<On>>> {
    const named = typeof on === "object" && on !== null && "on" in on ? on : { on, how };
    const type = joinType(named.how ?? "inner");
    return this.derive({ kind: "join", left: this.source, right: this.sourceOf(other), type, ...joinKeys(named.on) });
  }

  /**
   * Every row of this frame with every row of the other.
   * @example days.crossJoin(zones)
   */
  crossJoin<L, R>(this: DataFrame<L>, other: DataFrame<R>): DataFrame<Joined<L, R, "inner">> {
    return this.derive({ kind: "join", left: this.source, right: this.sourceOf(other), type: "inner" });
  }

  /**
   * The rows of both frames, duplicates included. Columns match by position, as in SQL.
   * @example green.union(yellow)
   */
  union<R, O>(this: DataFrame<R>, other: DataFrame<O>): DataFrame<Typed.United<R, O>> {
    return this.combined("union", true, other);
  }

  /** The same as `union`. */
  get unionAll(): this["union"] {
    return this.union;
  }

  /**
   * The rows of both frames, with columns matched by name.
   * @example green.unionByName(yellow, { allowMissingColumns: true })
   */
  unionByName<R, O>(
    this: DataFrame<R>,
    other: DataFrame<O>,
    { allowMissingColumns = false }: { readonly allowMissingColumns?: boolean } = {},
  ): DataFrame<Typed.UnitedByName<R, O>> {
    return this.combined("union", true, other, { allowMissingColumns });
  }

  /** The different rows that are in both frames. @example january.intersect(february) */
  intersect<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return this.combined("intersect", false, other);
  }

  /** The rows that are in both frames, as often as in the one that has fewer. @example a.intersectAll(b) */
  intersectAll<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return this.combined("intersect", true, other);
  }

  /** The different rows that are not in the other frame: SQL's `EXCEPT`. @example january.subtract(february) */
  subtract<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return this.combined("except", false, other);
  }

  /** The rows left after each row of the other frame has cancelled one. @example actual.exceptAll(expected) */
  exceptAll<R>(this: DataFrame<R>, other: DataFrame<unknown>): DataFrame<R> {
    return this.combined("except", true, other);
  }

  /**
   * Groups the rows that agree on these columns, for aggregation.
   * @example trips.groupBy("zone").agg(F.sum("fare").alias("fare"))
   */
  groupBy<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Grouped<R, C> {
    return new GroupedData(this, "plain", columnList(keys));
  }

  /** The same as `groupBy`. */
  get groupby(): this["groupBy"] {
    return this.groupBy;
  }

  /**
   * Groups with subtotals for each leading run of the keys, in which the other keys are null.
   * @example trips.rollup("borough", "zone").count()
   */
  rollup<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Subtotals<R, C> {
    return new GroupedData(this, "rollup", columnList(keys));
  }

  /**
   * Groups with subtotals for every subset of the keys.
   * @example trips.cube("borough", "service").count()
   */
  cube<R, const C extends Keys<R>>(this: DataFrame<R>, ...keys: AllChecked<C, R>): Subtotals<R, C> {
    return new GroupedData(this, "cube", columnList(keys));
  }

  /**
   * Aggregates the whole frame into one row.
   * @example trips.agg(F.max("fare").alias("highest"))
   */
  agg<R, const C extends readonly Column[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Selected<C[number], R>>;
  agg(functionsByColumn: Readonly<Record<string, string>>): DataFrame;
  agg(...columns: readonly unknown[]): DataFrame<unknown> {
    return new GroupedData(this, "plain", []).aggregated(columns);
  }

  /**
   * Turns columns into rows: one for each of `values` (`null` for all but the ids), holding its name and value.
   * @example trips.unpivot(["id"], ["fare", "tip"], "charge", "amount")
   */
  unpivot<
    R,
    const Ids extends Keys<R>[number],
    const Values extends Keys<R>[number],
    N extends string,
    V extends string,
  >(
    this: DataFrame<R>,
    ids: Checked<Ids, R>,
    values: Checked<Values, R> | null,
    variableColumnName: N,
    valueColumnName: V,
  ): DataFrame<Flat<Selected<Ids, R> & Record<N, string> & Record<V, Typed.AnyOf<Selected<Values, R>>>>> {
    return this.derive({
      kind: "unpivot",
      child: this.source,
      ids: columnList([ids]),
      values: values === null ? undefined : columnList([values]),
      variableName: variableColumnName,
      valueName: valueColumnName,
    });
  }

  /** The same as `unpivot`. */
  get melt(): this["unpivot"] {
    return this.unpivot;
  }

  /** @internal */
  combined(
    operator: "union" | "intersect" | "except",
    all: boolean,
    other: Frame,
    byName?: { allowMissingColumns: boolean },
  ): DataFrame<never> {
    return this.derive({ kind: "setOperation", left: this.source, right: this.sourceOf(other), operator, all, byName });
  }

  /** @internal */
  sourceOf(other: unknown): UnresolvedPlan {
    if (!(other instanceof Frame)) {
      const hint = other instanceof Promise ? " It is a promise: await it first." : "";
      throw new FiresteelError("NOT_DATAFRAME", `The other side must be a DataFrame.${hint}`);
    }
    if (other.host.context === this.host.context) return other.source;
    throw new FiresteelError("SESSION_NOT_SAME", "Both DataFrames must belong to the same session.");
  }
}
