/** The transformations that choose, add, rename and remove columns. */
import { FiresteelError } from "../../base/errors.js";
import { matchName } from "../../columnar/data-type.js";
import { describeValue } from "../../columnar/row-value.js";
import type { Row } from "../../columnar/rows.js";
import { resolveColumn } from "../../query/analysis/analyzer.js";
import { project } from "../../query/plan/builders.js";
import type { Unresolved } from "../../query/plan/unresolved.js";
import { Column, columnOf } from "../column.js";
import type { Named, NullOf, Resolve, ValuesOf } from "../column-types.js";
import { conformColumns } from "../../query/analysis/conform-columns.js";
import type { DataFrame } from "../data-frame.js";
import { aliased, columnList, Frame } from "../frame.js";
import type {
  AllChecked,
  Checked,
  ColumnName,
  ColumnOrName,
  Dropped,
  EachChecked,
  KeysChecked,
  Renamed,
  Selected,
  WithColumns,
} from "../frame-types.js";
import { type Schema, schemaOf } from "../type-values.js";

function newColumn(name: string, column: unknown): [string, Unresolved] {
  if (column instanceof Column) return [name, column.expression];
  const message = `The column \`${name}\` must be a Column, but got ${describeValue(column)}. Use F.col or F.lit.`;
  throw new FiresteelError("NOT_COLUMN", message);
}

export abstract class ColumnVerbs extends Frame {
  /**
   * A column tied to this frame, which tells it apart from one of the same name in a join.
   * @example trips.join(zones, trips.col("zone").eq(zones.col("id")))
   */
  col<R, N extends ColumnName<R>>(
    this: DataFrame<R>,
    name: Checked<N, R>,
  ): Column<Resolve<ValuesOf<Named<N>>, R> | NullOf<N>, never, N> {
    return columnOf(resolveColumn(this.analyzed, name, this.host));
  }

  /**
   * Keeps or computes these columns, given one by one or as a list.
   * @example trips.select("zone", F.col("fare").times(2).alias("double"))
   */
  select<R, const C extends readonly (ColumnOrName<R> | readonly ColumnOrName<R>[])[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Selected<C[number], R>> {
    return this.derive({ kind: "select", child: this.source, columns: columnList(columns) });
  }

  /**
   * `select` with SQL expressions.
   * @example trips.selectExpr("zone", "fare + tip AS total")
   */
  selectExpr(...expressions: readonly string[]): DataFrame {
    const columns = expressions.flat().map((text): Unresolved => ({ kind: "sql", text }));
    return this.derive({ kind: "select", child: this.source, columns });
  }

  /**
   * Adds a column, or replaces the one of that name.
   * @example trips.withColumn("day", F.toDate("pickup"))
   */
  withColumn<R, N extends string, C extends Column>(
    this: DataFrame<R>,
    name: N,
    column: Checked<C, R>,
  ): DataFrame<WithColumns<R, Record<N, C>>> {
    return this.derive({ kind: "withColumns", child: this.source, columns: [newColumn(name, column)] });
  }

  /**
   * Adds or replaces several columns, each computed from the frame as it is now.
   * @example trips.withColumns({ day: F.toDate("pickup"), hour: F.hour("pickup") })
   */
  withColumns<R, C extends Record<string, Column>>(
    this: DataFrame<R>,
    columns: EachChecked<C, R>,
  ): DataFrame<WithColumns<R, C>> {
    const entries = Object.entries(columns).map(([name, column]) => newColumn(name, column));
    return this.derive({ kind: "withColumns", child: this.source, columns: entries });
  }

  /**
   * Renames a column. As in Spark, a name that is not there changes nothing.
   * @example green.withColumnRenamed("lpep_pickup_datetime", "pickup_datetime")
   */
  withColumnRenamed<R, Old extends ColumnName<R>, New extends string>(
    this: DataFrame<R>,
    existing: Checked<Old, R>,
    name: New,
  ): DataFrame<Renamed<R, Record<Old, New>>> {
    return this.renamed([[existing, name]]);
  }

  /**
   * Renames several columns at once.
   * @example zones.withColumnsRenamed({ LocationID: "id", Zone: "name" })
   */
  withColumnsRenamed<R, const M extends Record<string, string>>(
    this: DataFrame<R>,
    names: KeysChecked<M, R>,
  ): DataFrame<Renamed<R, M>> {
    return this.renamed(Object.entries(names));
  }

  /**
   * Names all columns anew, by position.
   * @example pairs.toDF("zone", "trips")
   */
  toDF<const N extends readonly string[]>(...names: N): DataFrame<Record<N[number], unknown>> {
    return this.derive({ kind: "alias", child: this.source, columnNames: names.flat() });
  }

  /**
   * Removes columns. As in Spark, a name that is not there changes nothing.
   * @example joined.drop("LocationID", "zone")
   */
  drop<R, const C extends readonly ColumnOrName<R>[]>(
    this: DataFrame<R>,
    ...columns: AllChecked<C, R>
  ): DataFrame<Dropped<R, C[number]>> {
    return this.derive({ kind: "drop", child: this.source, columns: columnList(columns) });
  }

  /**
   * Gives the frame a name that qualifies its columns.
   * @example zones.alias("start").select("start.Borough")
   */
  alias<R>(this: DataFrame<R>, name: string): DataFrame<R> {
    return this.derive({ kind: "alias", child: this.source, name });
  }

  /**
   * Checks a frame against a schema and makes it typed. It keeps the schema's columns, in the schema's order.
   * A column that is missing or of another kind is an error now; a value that does not fit, when it is read.
   * @example (await session.read.parquet("trips")).as(T.struct({ zone: T.integer, fare: T.double }))
   */
  as<R = Row>(schema: Schema<R> | string): DataFrame<R> {
    const columns = conformColumns(this.attributes, schemaOf(schema), this.host.settings, "The frame");
    return this.derive({ kind: "analyzed", analyzed: { plan: project(this.analyzed.plan, columns) } });
  }

  /** @internal */
  renamed(renames: readonly (readonly [existing: string, name: string])[]): DataFrame<never> {
    const names = this.attributes.map((attribute) => attribute.name);
    const byPosition = new Map(renames.flatMap(([old, name]) => matchName(names, old).map((at) => [at, name])));
    const columns = this.attributes.map((attribute, at) => {
      const name = byPosition.get(at);
      return name === undefined ? this.bound(attribute) : aliased(this.bound(attribute), name);
    });
    return this.derive({ kind: "select", child: this.source, columns });
  }
}
