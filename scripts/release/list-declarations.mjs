// Lists what a built package declares, as TypeScript with one member a line. The listing says what a caller sees, not
// how the source is arranged: inherited members are spelled out, and a type parameter is replaced by its constraint.
// What that leaves out, such as how row types are inferred, is held by the release's frozen type tests.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript5";

const { TypeFlags, SymbolFlags, ObjectFlags, ElementFlags } = ts;
const isPublic = (declaration) =>
  !declaration || !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
const quoted = (name) => (/^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name));
const isCallable = (type) => type.getCallSignatures().length > 0;
const isObject = (type) => type.flags & TypeFlags.Object;
const block = (members) => `{\n${members.map((member) => `  ${member};\n`).join("")}}`;

class Lister {
  /** The text of each named type, and the name that each symbol was given. */
  definitions = new Map();
  names = new Map();
  /** The name under which each symbol is exported. */
  exported = new Map();
  open = new Set();

  constructor(program) {
    this.program = program;
    this.checker = program.getTypeChecker();
  }

  exportsOf(module) {
    const target = (symbol) => (symbol.flags & SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol);
    // A class or constant that is exported with `export type` is no value.
    const isValue = (name) => this.checker.getPropertyOfType(this.checker.getTypeOfSymbol(module), name) !== undefined;
    return this.checker.getExportsOfModule(module).map((symbol) => [symbol.name, target(symbol), isValue(symbol.name)]);
  }

  named(symbol, define) {
    if (this.names.has(symbol)) return this.names.get(symbol);
    let name = symbol.flags & SymbolFlags.ValueModule ? (this.exported.get(symbol) ?? "Namespace") : symbol.name;
    while (this.definitions.has(name)) name += "_";
    this.names.set(symbol, name);
    this.definitions.set(name, "");
    const { open } = this;
    this.open = new Set();
    this.definitions.set(name, define(name));
    this.open = open;
    return name;
  }

  type(type) {
    if (this.open.has(type) || this.open.size > 12) return "unknown";
    const { aliasSymbol, aliasTypeArguments } = type;
    const declared = aliasSymbol && this.checker.getDeclaredTypeOfSymbol(aliasSymbol);
    if (type.isUnion() && declared?.isUnion() && (!aliasTypeArguments || this.exported.has(aliasSymbol))) {
      return this.named(aliasSymbol, (name) => {
        const parts = this.alternatives(declared);
        return `type ${name} =${parts.join().length > 90 ? `\n  | ${parts.join("\n  | ")}` : ` ${parts.join(" | ")}`};`;
      });
    }
    if (aliasSymbol && !aliasTypeArguments && type.isIntersection() && type.types.every(isObject)) {
      return this.named(aliasSymbol, (name) => `interface ${name} ${block(this.members(type))}`);
    }
    this.open.add(type);
    const text = this.spelled(type);
    this.open.delete(type);
    return text;
  }

  spelled(type) {
    const { checker } = this;
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown)) return "unknown";
    if (type.flags & (TypeFlags.TemplateLiteral | TypeFlags.StringMapping)) return "string";
    if (type.flags & TypeFlags.ESSymbolLike) return "symbol";
    if (type.isUnion()) return this.alternatives(type).join(" | ");
    if (type.isIntersection()) return this.intersection(type);
    if (type.flags & TypeFlags.Substitution) return this.type(type.baseType);
    if (type.flags & TypeFlags.Instantiable) {
      const constraint = checker.getBaseConstraintOfType(type);
      return constraint && constraint !== type ? this.type(constraint) : "unknown";
    }
    if (!(type.flags & TypeFlags.Object)) return checker.typeToString(type);
    if (checker.isTupleType(type)) return `[${this.elements(type).join(", ")}]`;
    if (checker.isArrayType(type)) return `${type.symbol.name}<${this.type(checker.getTypeArguments(type)[0])}>`;
    return this.object(type);
  }

  alternatives(union) {
    // The origin is the union as it was written, which keeps the names of its parts.
    const parts = new Set((union.origin?.isUnion() ? union.origin : union).types.map((part) => this.type(part)));
    if (parts.has("unknown")) return ["unknown"];
    if (parts.has("true") && parts.has("false")) parts.add("boolean");
    if (parts.has("boolean")) for (const part of ["true", "false"]) parts.delete(part);
    return [...parts].sort();
  }

  /** A brand on a primitive, or a check that is computed from the arguments, adds nothing that can be listed. */
  intersection(type) {
    const isBrand = (part) => isObject(part) && this.members(part).length === 0;
    const plain = type.types.filter((part) => !(part.flags & TypeFlags.Conditional) && !isBrand(part));
    const parts = [...new Set(plain.map((part) => this.type(part)))].filter((part) => part !== "unknown");
    const primitive = parts.find((part) => /^(string|number)$/.test(part));
    if (primitive || parts.length < 2) return primitive ?? parts[0] ?? "unknown";
    return parts.map((part) => (part.includes(" | ") ? `(${part})` : part)).join(" & ");
  }

  elements(tuple) {
    return this.checker.getTypeArguments(tuple).map((element, i) => {
      const flags = tuple.target.elementFlags[i];
      if (flags & ElementFlags.Rest) return `...Array<${this.type(element)}>`;
      if (flags & ElementFlags.Variadic) return `...${this.type(element)}`;
      return flags & ElementFlags.Optional ? `(${this.present(element)})?` : this.type(element);
    });
  }

  isForeign(symbol) {
    const file = symbol.declarations?.[0]?.getSourceFile();
    return (
      file && (this.program.isSourceFileDefaultLibrary(file) || this.program.isSourceFileFromExternalLibrary(file))
    );
  }

  object(type) {
    const { checker } = this;
    const { symbol, aliasSymbol, aliasTypeArguments } = type;
    if (symbol?.flags & SymbolFlags.ValueModule) {
      return this.named(symbol, (name) => `interface ${name} ${block(this.members(type))}`);
    }
    const isInstance = (type.target ?? type).objectFlags & ObjectFlags.ClassOrInterface;
    if (isInstance && this.isForeign(symbol)) {
      const count = /Array$/.test(symbol.name) ? 0 : /Map$/.test(symbol.name) ? 2 : 1;
      const given = type.target ? checker.getTypeArguments(type).slice(0, type.target.typeParameters?.length ?? 0) : [];
      const list = given.slice(0, count).map((argument) => this.type(argument));
      return list.length > 0 ? `${symbol.name}<${list.join(", ")}>` : symbol.name;
    }
    if (isInstance && !isCallable(type)) {
      const keyword = symbol.flags & SymbolFlags.Class && this.exported.has(symbol) ? "declare class" : "interface";
      const members = () => block(this.members(checker.getDeclaredTypeOfSymbol(symbol)));
      return this.named(symbol, (name) => `${keyword} ${name} ${members()}`);
    }
    if (aliasSymbol && !aliasTypeArguments && !isCallable(type)) {
      return this.named(aliasSymbol, (name) => `interface ${name} ${block(this.members(type))}`);
    }
    if (type.objectFlags & ObjectFlags.Mapped && type.getProperty("flatMap")) {
      return `ReadonlyArray<${this.type(type.getNumberIndexType())}>`;
    }
    const members = this.members(type);
    const isComputed = members.length === 0 && type.objectFlags & ObjectFlags.Mapped;
    return isComputed ? "unknown" : `{ ${members.join("; ")} }`;
  }

  /** The type of something optional, without the `undefined` that being optional gives it. */
  present(type) {
    return this.type(type).replace(/ \| undefined$|^undefined \| /, "");
  }

  signature(signature) {
    const parameters = signature.parameters.map((parameter) => {
      const declaration = parameter.valueDeclaration;
      const type = this.checker.getTypeOfSymbol(parameter);
      const name = parameter.name.replace(/^__\d+$/, "options");
      if (declaration?.dotDotDotToken) return `...${name}: ${this.type(type)}`;
      return declaration?.questionToken ? `${name}?: ${this.present(type)}` : `${name}: ${this.type(type)}`;
    });
    return `(${parameters.join(", ")}): ${this.type(signature.getReturnType())}`;
  }

  member(name, type, isOptional) {
    if (isOptional) return [`${quoted(name)}?: ${this.present(type)}`];
    if (!isCallable(type) || type.getProperties().length > 0) return [`${quoted(name)}: ${this.type(type)}`];
    return [...new Set(type.getCallSignatures().map((signature) => quoted(name) + this.signature(signature)))];
  }

  members(type) {
    const { checker } = this;
    const properties = type.getProperties().flatMap((property) => {
      const [, symbolName] = /^__@(\w+)@/.exec(property.name) ?? [];
      const isBrand = symbolName && !(symbolName in Symbol);
      const isInherited = property.declarations?.length > 0 && this.isForeign(property);
      if (isBrand || isInherited || /^(prototype$|#|__#)/.test(property.name) || !isPublic(property.valueDeclaration))
        return [];
      const name = symbolName ? `Symbol.${symbolName}` : property.name;
      return [[name, this.member(name, checker.getTypeOfSymbol(property), property.flags & SymbolFlags.Optional)]];
    });
    const constructors = type
      .getConstructSignatures()
      .filter(({ declaration }) => declaration && isPublic(declaration));
    return [
      ...type.getCallSignatures().map((signature) => this.signature(signature)),
      ...constructors.map((signature) => `new ${this.signature(signature)}`),
      ...checker.getIndexInfosOfType(type).map((info) => `[key: ${this.type(info.keyType)}]: ${this.type(info.type)}`),
      ...properties.sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, lines]) => lines),
    ];
  }

  list(entries) {
    const { checker } = this;
    const modules = entries.map(([name, path]) => {
      const exported = this.exportsOf(checker.getSymbolAtLocation(this.program.getSourceFile(path)));
      return [name, exported.sort(([a], [b]) => (a < b ? -1 : 1))];
    });
    const all = modules.flatMap(([, exported]) => exported).reverse();
    this.exported = new Map(all.map(([name, symbol]) => [symbol, name]));
    const sections = modules.map(([name, exported]) => {
      const lines = exported.flatMap(([key, symbol, isValue]) => [
        ...(isValue ? this.member(key, checker.getTypeOfSymbol(symbol), false) : []),
        ...(symbol.flags & SymbolFlags.Type
          ? [`"type ${key}": ${this.type(checker.getDeclaredTypeOfSymbol(symbol))}`]
          : []),
      ]);
      return `type ${name.replaceAll("/", "$")} = ${block(lines)};`;
    });
    const definitions = [...this.definitions].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, text]) => text);
    return `${[...sections, ...definitions].join("\n")}\n`;
  }
}

/** The listing of the package built at `root`. The entry point `firesteel/testing` is the type `firesteel$testing`. */
export function listDeclarations(root) {
  const { name, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const entries = Object.entries(exports)
    .filter(([, target]) => target.types)
    .map(([path, target]) => [name + path.slice(1), join(root, target.types)]);
  const program = ts.createProgram(
    entries.map(([, path]) => path),
    {
      module: ts.ModuleKind.NodeNext,
      target: ts.ScriptTarget.ES2023,
      strict: true,
      types: ["node"],
      typeRoots: [join(root, "node_modules/@types")],
    },
  );
  return new Lister(program).list(entries);
}
