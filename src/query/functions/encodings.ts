/** Bytes as text and text as bytes: character sets, Base64 and URLs. */
import { Buffer, isUtf8 } from "node:buffer";
import { BINARY } from "../../columnar/data-type.js";
import { bufferOf } from "../../columnar/format-value.js";
import type { Value } from "../../columnar/value.js";
import { castTo } from "../expressions/cast.js";
import { type Args, attempt, type Binder, type Kernel, type Site } from "../expressions/registry.js";
import { type Expression, literal } from "../plan/expression.js";
import { attempting, BYTES, define, defineInternal, FLAG, orNull, TEXT, text } from "./define.js";

interface Charset {
  /** `undefined` for text that the set cannot hold, or bytes that are not in it. */
  encode(text: string): Buffer | undefined;
  decode(bytes: Buffer): string | undefined;
}

function decodeAs(label: string, bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(label, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function singleByte(limit: number): Charset {
  const fits = (value: string): boolean => [...value].every((character) => character.charCodeAt(0) < limit);
  return {
    encode: (value) => (fits(value) ? Buffer.from(value, "latin1") : undefined),
    decode: (bytes) => (bytes.every((byte) => byte < limit) ? bytes.toString("latin1") : undefined),
  };
}

const bigEndian = (value: string): Buffer => Buffer.from(value, "utf16le").swap16();

const CHARSETS = new Map<string, Charset>([
  ["us-ascii", singleByte(128)],
  ["iso-8859-1", singleByte(256)],
  ["utf-8", { encode: (value) => Buffer.from(value), decode: (bytes) => decodeAs("utf-8", bytes) }],
  ["utf-16le", { encode: (value) => Buffer.from(value, "utf16le"), decode: (bytes) => decodeAs("utf-16le", bytes) }],
  ["utf-16be", { encode: bigEndian, decode: (bytes) => decodeAs("utf-16be", bytes) }],
  [
    "utf-16",
    {
      encode: (value) => bigEndian(value && `\ufeff${value}`),
      decode: (bytes) =>
        decodeAs(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-16be", bytes)?.replace(/^\ufeff/, ""),
    },
  ],
]);

function coding(convert: (charset: Charset, value: never) => Value | undefined): (site: Site) => Kernel {
  return ({ raise }) =>
    (value: never, name: string) => {
      const charset = CHARSETS.get(name.toLowerCase());
      if (charset === undefined)
        return raise(
          "INVALID_PARAMETER_VALUE.CHARSET",
          `The character set must be one of ${[...CHARSETS.keys()].join(", ")}, not ${name}.`,
        );
      return convert(charset, value) ?? raise("MALFORMED_CHARACTER_CODING", `A value is not valid in ${name}.`);
    };
}

/** The bytes of a string in a character set. @example F.encode("name", "UTF-8") */
export const encode = define("encode", ["string", "charset: string value"], BYTES, {
  nullable: true,
  fails: "always",
  prepare: coding((charset, value: string) => charset.encode(value)),
});

/** SQL's other `decode`: the result beside the first search value that equals the first argument, else the last. */
function choice([tested, ...rest]: Args, { call }: Binder): Expression {
  return call("when", ...rest.map((arg, i) => (i % 2 === 0 && i + 1 < rest.length ? call("<=>", tested, arg) : arg)));
}

export const decodeBytes = defineInternal("decode_bytes", ["binary", "string"], TEXT, {
  nullable: true,
  fails: "always",
  prepare: coding((charset, bytes: Uint8Array) => charset.decode(bufferOf(bytes))),
});

/** The string that bytes stand for in a character set. @example F.decode("payload", "UTF-8") */
export const decode = define("decode", ["any", "charset: any value", "...more: any"], TEXT, {
  rewrite: (args, binder) => (args.length === 2 ? binder.call("decode_bytes", ...args) : choice(args, binder)),
});

/** Whether bytes are well-formed UTF-8. @example F.isValidUtf8("payload") */
export const isValidUtf8 = define("is_valid_utf8", ["str: binary|string"], FLAG, {
  nullable: true,
  kernel: (value: Uint8Array | string) => typeof value === "string" || isUtf8(value),
});

/** Bytes as text, with U+FFFD for each malformed sequence. @example F.makeValidUtf8("payload") */
export const makeValidUtf8 = define("make_valid_utf8", ["str: string"], TEXT, {
  nullable: true,
  inline: (_, value) => value,
});

/** Bytes as text; an error unless they are well-formed UTF-8. @example F.validateUtf8("payload") */
export const validateUtf8 = define("validate_utf8", ["str: binary|string"], TEXT, {
  nullable: true,
  fails: "always",
  prepare:
    ({ raise }) =>
    (value: Uint8Array | string) =>
      typeof value === "string"
        ? value
        : (decodeAs("utf-8", bufferOf(value)) ??
          raise("INVALID_UTF8_STRING", "A value is not UTF-8. Use make_valid_utf8 to mend it.")),
});

/** Like `validateUtf8`, with null for malformed bytes. @example F.tryValidateUtf8("payload") */
export const tryValidateUtf8 = define(
  "try_validate_utf8",
  ["str: binary|string"],
  orNull(TEXT),
  attempting("validate_utf8"),
);

/** Bytes in Base64, in lines of 76 characters as in Spark. @example F.base64("payload") */
export const base64 = define("base64", ["binary"], TEXT, {
  kernel: (bytes: Uint8Array) =>
    bufferOf(bytes)
      .toString("base64")
      .replace(/.{76}(?!$)/g, "$&\r\n"),
});

/** The bytes that Base64 stands for. Characters outside its alphabet are ignored. @example F.unbase64("payload") */
export const unbase64 = define("unbase64", ["string"], BYTES, {
  kernel: (value: string) => Buffer.from(value.replace(/[^A-Za-z\d+/=]/g, ""), "base64"),
});

const WELL_FORMED: Readonly<Record<string, RegExp>> = {
  hex: /^[\da-f]*$/i,
  base64: /^(?:[a-z\d+/]{4})*(?:[a-z\d+/]{2}(?:==)?|[a-z\d+/]{3}=?)?$/i,
};

export const parseBinary = defineInternal("parse_binary", ["string", "string"], BYTES, {
  nullable: true,
  fails: "always",
  prepare:
    ({ raise }) =>
    (value: string, format: "hex" | "base64") => {
      const digits =
        format === "hex" ? value.padStart(value.length + (value.length % 2), "0") : value.replace(/\s/g, "");
      return WELL_FORMED[format].test(digits)
        ? Buffer.from(digits, format)
        : raise(
            "CONVERSION_INVALID_INPUT",
            `'${value.slice(0, 200)}' is not ${format}. Use try_to_binary to get null instead.`,
          );
    },
});

function binaryFrom([value, given = text("hex")]: Args, { call, constant, refuse }: Binder): Expression {
  const format = (constant(given) as string | null)?.toLowerCase();
  if (format === undefined) return literal(null, BINARY);
  if (format === "utf-8" || format === "utf8") return castTo(value, BINARY);
  if (format === "hex" || format === "base64") return call("parse_binary", value, text(format));
  return refuse("the format must be hex, utf-8 or base64", "DATATYPE_MISMATCH.INVALID_ARG_VALUE");
}

/** The bytes that text stands for in `hex` (the default), `base64` or `utf-8`. @example F.toBinary("digest") */
export const toBinary = define("to_binary", ["string", "format?: string"], BYTES, { rewrite: binaryFrom });

/** Like `toBinary`, with null for malformed text. @example F.tryToBinary("digest") */
export const tryToBinary = define("try_to_binary", ["string", "format?: string"], orNull(BYTES), {
  rewrite: (args, binder) => attempt(binaryFrom(args, binder)),
});

/** Text as a form sends it, with `+` for a space. @example F.urlEncode("query") */
export const urlEncode = define("url_encode", ["str: string"], TEXT, {
  nullable: true,
  kernel: (value: string) => new URLSearchParams({ "": value }).toString().slice(1),
});

/** The reverse of `urlEncode`. @example F.urlDecode("query") */
export const urlDecode = define("url_decode", ["str: string"], TEXT, {
  nullable: true,
  fails: "always",
  prepare:
    ({ raise }) =>
    (value: string) =>
      /%(?![\da-f]{2})/i.test(value)
        ? raise(
            "CANNOT_DECODE_URL",
            `'${value}' has a % without two hexadecimal digits. Use try_url_decode to get null instead.`,
          )
        : value
            .replaceAll("+", " ")
            .replace(/(?:%..)+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString()),
});

/** Like `urlDecode`, with null for malformed text. @example F.tryUrlDecode("query") */
export const tryUrlDecode = define("try_url_decode", ["str: string"], orNull(TEXT), attempting("url_decode"));

/** RFC 3986's split. The `URL` class would normalize the parts, which Spark does not. */
const URL_PARTS =
  /^(?:(?<PROTOCOL>[a-z][\w+.-]*):)?(?:\/\/(?<AUTHORITY>(?:(?<USERINFO>[^@/?#]*)@)?(?<HOST>\[[^\]]*\]|[^:/?#]+)[^/?#]*)?)?(?<FILE>(?<PATH>[^?#]*)(?:\?(?<QUERY>[^#]*))?)(?:#(?<REF>.*))?$/i;

/**
 * The `HOST`, `PATH`, `QUERY`, `REF`, `PROTOCOL`, `FILE`, `AUTHORITY` or `USERINFO` of a URL, or one key of its query.
 * @example F.parseUrl("url", F.lit("QUERY"), F.lit("id"))
 */
export const parseUrl = define("parse_url", ["url: string", "partToExtract: string", "key?: string"], orNull(TEXT), {
  fails: "ansi",
  prepare:
    ({ fail }) =>
    (url: string, part: string, key?: string) => {
      if (/[\s"<>\\^`{|}]|%(?![\da-f]{2})|^:|#.*#/i.test(url))
        return fail("INVALID_URL", `'${url}' is not a URL. Use try_parse_url to get null instead.`);
      const value = URL_PARTS.exec(url)?.groups?.[part];
      if (key === undefined) return value ?? null;
      const pair =
        part === "QUERY" ? value?.split("&").find((candidate) => candidate.startsWith(`${key}=`)) : undefined;
      return pair?.slice(key.length + 1) ?? null;
    },
});

/** Like `parseUrl`, with null for a malformed URL. @example F.tryParseUrl("url", F.lit("HOST")) */
export const tryParseUrl = define(
  "try_parse_url",
  ["url: string", "partToExtract: string", "key?: string"],
  orNull(TEXT),
  attempting("parse_url"),
);
