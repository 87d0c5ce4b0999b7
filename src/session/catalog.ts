/** `session.catalog` and `session.udf`: the names that SQL can use. */

import { FiresteelError } from "../base/errors.js";
import type { CastResult, Type } from "../dataframe/type-values.js";
import { type Udf, type UdfOptions, udf } from "../dataframe/udf.js";
import type { Catalog } from "../query/analysis/analyzer.js";

export class SessionCatalog {
  /** @internal */
  constructor(private readonly catalog: Catalog) {}

  /** The temporary views, by name. @example session.catalog.listTables().map((table) => table.name) */
  listTables(): { name: string; isTemporary: true }[] {
    return this.catalog.viewNames().map((name) => ({ name, isTemporary: true }));
  }

  /** Whether there is a view of this name. */
  tableExists(name: string): boolean {
    return this.catalog.hasView(name);
  }

  /** Forgets a view, and says whether there was one. */
  dropTempView(name: string): boolean {
    return this.catalog.dropView(name);
  }
}

type AnyFunction = (...args: never[]) => unknown;

export class UdfRegistration {
  /** @internal */
  constructor(private readonly catalog: Catalog) {}

  /**
   * Gives a function, or what `F.udf` made, a name in SQL.
   * @example session.udf.register("base_id", (base: string) => base.slice(1), T.string)
   */
  register<U extends { readonly definition: Udf["definition"] }>(name: string, made: U): U;
  register<Fn extends AnyFunction, To extends Type | string = "string">(
    name: string,
    fn: Fn,
    returnType?: To | (Omit<UdfOptions, "name"> & { readonly returnType?: To }),
    options?: Omit<UdfOptions, "name">,
  ): Udf<Fn, CastResult<To>>;
  register(name: string, fn: object, returnType?: unknown, options?: UdfOptions): object {
    if ("definition" in fn && (returnType !== undefined || options !== undefined)) {
      const message = "What F.udf made has its return type and options already. Register it with a name alone.";
      throw new FiresteelError("CANNOT_SPECIFY_RETURN_TYPE_FOR_UDF", message);
    }
    const made =
      "definition" in fn ? (fn as Udf) : udf(fn as () => never, returnType as Type, { ...options, name } as object);
    this.catalog.registerFunction(name, made.definition);
    return made;
  }
}
