/** Which BigQuery table is meant, and who asks, from options named as in Spark's BigQuery connector. */
import { FiresteelError } from "../../base/errors.js";
import type { Settings } from "../../base/settings.js";
import { didYouMean } from "../../base/suggest.js";
import type { FormatOptions } from "../../formats/format.js";
import type { BigQueryAccount, BigQueryApi, TableId } from "../../storage/cloud/bigquery.js";

const COMMON_OPTIONS = ["table", "dataset", "project", "parentProject", "credentialsFile"];
/** `project.dataset.table` or `project:dataset.table`. A project may itself start with `example.com:`. */
const TABLE_NAME = /^(?:(?:([a-z\d.:-]+)[.:])?(\w+)\.)?([\p{L}\p{M}\p{N}\p{Pc}\p{Pd} $]+)$/u;

export async function connect(
  account: BigQueryAccount,
  settings: Settings,
  tableProject?: string,
): Promise<BigQueryApi> {
  return (await import("../../storage/cloud/bigquery.js")).BigQueryApi.connect(account, settings, tableProject);
}

/** Checks the options, of which `ownOptions` are the caller's, and connects. */
export async function findTable(
  paths: readonly string[],
  options: FormatOptions,
  ownOptions: readonly string[],
  settings: Settings,
): Promise<{ api: BigQueryApi; account: BigQueryAccount; table: TableId }> {
  const known = [...COMMON_OPTIONS, ...ownOptions];
  const stray = Object.keys(options).find((key) => !known.some((name) => name.toLowerCase() === key));
  if (stray !== undefined) {
    throw new FiresteelError(
      "UNSUPPORTED_OPTION",
      `There is no option \`${stray}\` for BigQuery.${didYouMean(stray, known, 3)}`,
    );
  }
  const names = options.table === undefined ? paths : [options.table, ...paths];
  const [, project = options.project, datasetId = options.dataset, tableId] = TABLE_NAME.exec(names[0] ?? "") ?? [];
  if (names.length !== 1 || datasetId === undefined || tableId === undefined) {
    const message = `Name one BigQuery table as dataset.table or project.dataset.table, but got ${JSON.stringify(names)}.`;
    throw new FiresteelError("INVALID_OPTION_VALUE", message);
  }
  const keyFile = options.credentialsfile;
  const api = await connect({ project: options.parentproject, keyFile }, settings, project);
  return {
    api,
    account: { project: api.project, keyFile },
    table: { projectId: project ?? api.project, datasetId, tableId },
  };
}
