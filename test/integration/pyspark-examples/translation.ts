/**
 * The `py` that translated examples call. It does what docs/from-pyspark.md tells a person to do and no more: names
 * in camelCase, keywords as a last object, operators as methods. Arguments are never reordered or mended.
 *
 * With `stateTypes` it also follows that page's advice on the values that JavaScript cannot tell apart (`1.0` from
 * `1`, a date from a time, a tuple from a list): it gives `createDataFrame` a schema, and writes literals as SQL.
 */
import { ok } from "node:assert";
import { Column, DataFrame, F, RDD, T, Window } from "firesteel";
import { scratchFolder } from "../../support/files.js";
import { repr } from "./output.js";
import * as python from "./python.js";
import { builtIn, plain, Typed, tuples, Untranslatable, untranslatable } from "./python.js";

/** The example uses a function, method or property that Firesteel does not have. */
export class Missing extends Error {}

const camelCase = (name) => name.replace(/(?<=[a-z\d])_([a-z\d])/gi, (_, letter) => letter.toUpperCase());
const isRecord = (value) => value?.constructor === Object;
const mapValues = (record, fn) => Object.fromEntries(Object.entries(record).map(([key, value]) => [key, fn(value)]));

const COLUMN_OPERATORS = {
  ...{ Add: "plus", Sub: "minus", Mult: "times", Div: "div", Mod: "mod", USub: "negate" },
  ...{ Eq: "eq", NotEq: "neq", Lt: "lt", LtE: "lte", Gt: "gt", GtE: "gte" },
  ...{ BitAnd: "and", BitOr: "or", Invert: "not" },
};

const nullableIf = (nullable, type) => (nullable === false ? T.notNull(type) : type);

const TYPES = {
  ...mapValues(
    { StringType: T.string, IntegerType: T.integer, LongType: T.long, FloatType: T.float, DoubleType: T.double },
    (type) => () => type,
  ),
  ArrayType: builtIn(function (element, containsNull = this.containsNull) {
    return T.array(nullableIf(containsNull, element));
  }),
  MapType: (key, value, containsNull) => T.map(key, nullableIf(containsNull, value)),
  StructField: builtIn(function (name, type, nullable = this.nullable) {
    return T.field(name, nullableIf(nullable, type));
  }),
  StructType: (fields = []) => T.struct(fields),
};

const Row = builtIn(function (...values) {
  return values.length > 0 ? python.tuple(values) : { ...this };
});

const StorageLevel = Object.fromEntries(
  ["MEMORY_ONLY", "MEMORY_ONLY_2", "MEMORY_AND_DISK", "DISK_ONLY", "DISK_ONLY_2"].map((name) => [name, name]),
);

const MODULES = {
  ...python.modules,
  tempfile: { TemporaryDirectory: builtIn(() => scratchFolder()) },
  pyspark: { StorageLevel },
  "pyspark.storagelevel": { StorageLevel },
  "pyspark.sql": { functions: F, Row, Window },
  "pyspark.sql.functions": F,
  "pyspark.sql.types": TYPES,
};
const PYTHON_NAMESPACES = new Set([...Object.values(MODULES), python.modules.os.path, python.builtIns.bytes]);
PYTHON_NAMESPACES.delete(F);

/** Data as JavaScript holds it: a dict is a `Map`, a tuple an array and a `Row` an object. */
function data(value) {
  if (Array.isArray(value)) return value.map(data);
  if (value instanceof Map) return new Map([...value].map(data));
  return isRecord(value) ? mapValues(value, data) : plain(value);
}

/** A dict that names things (columns, options, the fields of a row) is an object. */
const named = (value) =>
  value instanceof Map && [...value.keys()].every((key) => typeof key === "string") ? Object.fromEntries(value) : value;

/** The type that PySpark infers for these values, as DDL. */
function typeOf(all, names = []) {
  const values = all.filter((value) => value !== null);
  const [first] = values;
  if (first === undefined) return "void";
  if (first instanceof Typed) return first.type;
  if (first instanceof Date) return "timestamp";
  if (first instanceof Uint8Array) return "binary";
  if (first instanceof Map) {
    const [keys, items] = ["keys", "values"].map((part) => typeOf(values.flatMap((map) => [...map[part]()])));
    return `map<${keys}, ${items}>`;
  }
  if (isRecord(first) || tuples.has(first)) {
    const fields = Object.keys(first).map((key, i) => {
      const name = names[i] ?? (isRecord(first) ? key : `_${i + 1}`);
      return `\`${name}\`: ${typeOf(values.map((row) => row[key] ?? null))}`;
    });
    return `struct<${fields.join(", ")}>`;
  }
  if (Array.isArray(first)) return `array<${typeOf(values.flat())}>`;
  if (typeof first === "number") return Number.isInteger(first) ? "bigint" : "double";
  return typeof first;
}

function member(owner, name) {
  if (PYTHON_NAMESPACES.has(owner)) return owner[name] ?? untranslatable(`Python's ${name}`);
  const key = [camelCase(name), name].find((spelling) => spelling in Object(owner));
  if (key !== undefined) return owner[key];
  const kind = typeof owner === "function" ? "udf" : isRecord(owner) ? "type" : owner.constructor.name;
  const label = owner === F ? "F" : kind.replace(/^_|\d+$/g, "");
  throw new Missing(`${label}.${camelCase(name)}`);
}

/** What a failed import leaves behind, so that it stops only the examples that use it. */
class Absent {
  constructor(error) {
    this.error = error;
  }
}

function present(value) {
  if (value instanceof Absent) throw value.error;
  return value;
}

export function translation({ session, functions, stateTypes, print }) {
  const globals = {
    ...python.builtIns,
    ...TYPES,
    Row,
    StorageLevel,
    sys: python.modules.sys,
    spark: session,
    sc: session.context,
    print: (value) => print(typeof value === "string" ? value : repr(value)),
  };
  const columnFunctions = new Set(Object.values(F));
  const operand = (value) => (stateTypes && value instanceof Typed ? F.expr(value.sql) : data(value));

  function invoke(owner, fn, args, keywords) {
    const convert = owner instanceof Column || columnFunctions.has(fn) ? operand : data;
    const argument = (value) => (fn === F.lit ? convert(value) : named(convert(value)));
    const options = Object.entries(keywords).map(([key, value]) => [camelCase(key), argument(value)]);
    return fn.call(owner, ...args.map(argument), ...(options.length > 0 ? [Object.fromEntries(options)] : []));
  }

  function createDataFrame([given, ...rest], keywords) {
    const rows = Array.isArray(given) ? given.map(named) : given;
    const names = rest[0] ?? keywords.schema ?? [];
    if (!stateTypes || !Array.isArray(names) || !Array.isArray(rows)) {
      return invoke(session, session.createDataFrame, [rows, ...rest], keywords);
    }
    const records = rows.map((row) => (Array.isArray(row) ? python.tuple(row) : row));
    return session.createDataFrame(data(rows), typeOf(records, names));
  }

  return {
    assert: ok,
    float: python.float,
    list: python.list,
    tuple: python.tuple,
    untranslatable,

    display(value) {
      if (value !== undefined && value !== null) print(repr(plain(value)), { isValue: true });
    },

    global(name) {
      if (functions.includes(name)) return member(F, name);
      if (Object.hasOwn(globals, name)) return globals[name];
      return untranslatable(`Python's ${name}`);
    },

    imported(path, name) {
      try {
        const found = MODULES[path] ?? untranslatable(path.split(".", path.startsWith("pyspark") ? 3 : 1).join("."));
        return name === undefined ? found : member(found, name);
      } catch (error) {
        if (error instanceof Missing || error instanceof Untranslatable) return new Absent(error);
        throw error;
      }
    },

    attribute(owner, name) {
      if (owner instanceof DataFrame && owner.columns.includes(name)) return owner.col(name);
      if (owner instanceof Column) return owner.getField(name);
      const found = member(present(owner), name);
      // PySpark's RDD has the attribute `is_checkpointed` beside the method `isCheckpointed`.
      if (owner instanceof RDD && typeof found === "function") throw new Missing(`RDD.${name}`);
      return found;
    },

    item(owner, key) {
      if (owner instanceof Column) return owner.getItem(key);
      if (owner instanceof Map) return owner.get(key);
      if (owner instanceof DataFrame) {
        if (key instanceof Column) return owner.filter(key);
        return Array.isArray(key) ? owner.select(key) : owner.col(typeof key === "number" ? owner.columns[key] : key);
      }
      if (owner.kind === "struct") return owner.fields.find((field) => field.name === key);
      return typeof key === "number" ? Object.values(owner).at(key) : owner[key];
    },

    call(fn, args, keywords) {
      if (present(fn).takesKeywords) return fn.apply(keywords, args);
      const isOurs = columnFunctions.has(fn) || "definition" in fn;
      if (isOurs) return invoke(undefined, fn, args.map(present), keywords);
      if (Object.keys(keywords).length > 0) untranslatable("keywords for a Python function");
      return fn(...args);
    },

    method(owner, name, args, keywords) {
      if (PYTHON_NAMESPACES.has(present(owner))) return this.call(member(owner, name), args, keywords);
      if (owner === session && name === "createDataFrame") return createDataFrame(args, keywords);
      const isData = typeof owner === "string" || [Array, Map, Set].includes(owner.constructor);
      if (isData || name === "asDict")
        return (python.methods[name] ?? untranslatable(`Python's ${name}`))(owner, ...args);
      const found = member(owner, name);
      if (name === "mapInArrow") untranslatable("pyarrow");
      // docs/rdd.md says that these two are properties.
      if (owner instanceof RDD && ["id", "name"].includes(name)) return found;
      if (name === "transform" && owner instanceof DataFrame && Object.keys(keywords).length > 0) {
        untranslatable("keywords for a Python function");
      }
      return invoke(owner, found, args.map(present), keywords);
    },

    operate(operator, ...operands) {
      const [left, ...rest] = operands;
      if (operands.some((value) => value instanceof Column)) {
        if (operator === "Pow") return F.pow(...operands.map(operand));
        return F.lit(operand(left))[COLUMN_OPERATORS[operator]](...rest.map(operand));
      }
      if (left instanceof RDD && operator === "Add") return left.union(...rest);
      if (operator === "USub" && left instanceof Typed) return python.float(-left.value);
      return (python.operators[operator] ?? untranslatable(`Python's ${operator}`))(...operands.map(plain));
    },
  };
}
