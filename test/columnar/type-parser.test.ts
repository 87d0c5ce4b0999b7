import { expect, test } from "vitest";
import { typeName } from "#dist/columnar/data-type.js";
import { parseDataType, parseSchema, parseTypeOrSchema } from "#dist/columnar/type-parser.js";

test.each([
  ["INTEGER", "int"],
  ["long", "bigint"],
  ["decimal", "decimal(10,0)"],
  ["NUMERIC(7, 2)", "decimal(7,2)"],
  ["varchar(3)", "string"],
  ["interval hour to second", "interval hour to second"],
  ["array<array<byte>>", "array<array<tinyint>>"],
  ["map<string, struct<a: int, `b c` date>>", "map<string,struct<a:int,b c:date>>"],
  ["struct<>", "struct<>"],
])("%s is %s", (text, name) => {
  expect(typeName(parseDataType(text))).toBe(name);
});

test.each([
  ["strng", "`string`"],
  ["decimal(39, 0)", "at most 38"],
  ["decimal(2, 3)", "scale"],
  ["array", "array<int>"],
  ["interval day to year", "no interval type"],
  ["int int", "column 5"],
  ["time(3)", "time is not supported. Use timestamp_ntz"],
  ["array<VARIANT>", "variant is not supported"],
  ["constructor", "no type named"],
])("%s is refused", (text, part) => {
  expect(() => parseDataType(text)).toThrow(part);
});

test("a bare type is no schema, and the error shows one", () => {
  expect(() => parseSchema("double")).toThrow('as in "value double"');
});

test("a schema is a list of fields or a struct", () => {
  const fields = [
    { name: "id", dataType: { kind: "long" }, nullable: false },
    { name: "a.b", dataType: { kind: "string" }, nullable: true },
  ];
  expect(parseSchema("id BIGINT NOT NULL, `a.b` STRING COMMENT 'dotted'").fields).toEqual(fields);
  expect(parseSchema("struct<id: bigint not null, `a.b`: string>").fields).toEqual(fields);
});

test.each([
  ["date date", "struct<date:date>"],
  ["array<int>", "array<int>"],
  ["date", "date"],
])("as a type or a schema, %s is %s", (text, name) => {
  expect(typeName(parseTypeOrSchema(text))).toBe(name);
});
