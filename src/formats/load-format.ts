/** The file formats by name. Each is loaded on first use, so a job pays only for those it reads and writes. */
import { FiresteelError } from "../base/errors.js";
import type { FileFormat } from "./format.js";

const FORMATS: Readonly<Record<string, () => Promise<FileFormat>>> = {
  parquet: async () => (await import("./parquet/parquet-format.js")).parquetFormat,
  csv: async () => (await import("./csv/csv-format.js")).csvFormat,
  json: async () => (await import("./json/json-format.js")).jsonFormat,
  text: async () => (await import("./text/text-format.js")).textFormat,
  arrow: async () => (await import("./arrow/arrow-format.js")).arrowFormat,
};

export async function loadFormat(name: string): Promise<FileFormat> {
  if (Object.hasOwn(FORMATS, name)) return FORMATS[name]();
  const known = Object.keys(FORMATS).join(", ");
  throw new FiresteelError("DATA_SOURCE_NOT_FOUND", `There is no format \`${name}\`. Use ${known} or bigquery.`);
}
