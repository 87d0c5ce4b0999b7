/** `mapInArrow` in a task: our batches become Arrow's for the user's function, and its results become ours. */

import { describeValue } from "../../../base/describe-value.js";
import { FiresteelError } from "../../../base/errors.js";
import type { Settings } from "../../../base/settings.js";
import { shippable } from "../../../closure/registry.js";
import { type StructType, typeName } from "../../../columnar/data-type.js";
import type { Batch } from "../../../columnar/vector.js";
import { fromArrow, isArrowData, toArrow } from "../../../formats/arrow/convert.js";
import { conformColumns } from "../../analysis/conform-columns.js";
import { compileStage } from "../../expressions/index.js";
import { newAttribute } from "../../plan/expression.js";

export type ArrowTransform<RecordBatch, Table> = (
  batches: AsyncIterable<RecordBatch>,
) => AsyncIterable<RecordBatch | Table>;

type Conversion = (batch: Batch) => Batch | Promise<Batch>;

export class ArrowMapper {
  constructor(
    private readonly fn: (batches: never) => AsyncIterable<unknown>,
    private readonly input: StructType,
    private readonly output: StructType,
    private readonly settings: Settings,
  ) {}

  async *map(batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
    const conversions = new Map<string, Conversion>();
    for await (const result of this.fn(this.asArrow(batches) as never)) {
      if (!isArrowData(result)) {
        const message = `mapInArrow's function must yield Arrow record batches or tables, but gave ${describeValue(result)}.`;
        throw new FiresteelError("UDF_RETURN_TYPE", message);
      }
      const { schema, batches: produced } = fromArrow(result);
      const convert = conversions.get(typeName(schema)) ?? this.conversionFrom(schema);
      conversions.set(typeName(schema), convert);
      for (const batch of produced) yield convert(batch);
    }
  }

  private async *asArrow(batches: AsyncIterable<Batch>): AsyncIterable<unknown> {
    const { recordBatch } = await toArrow(this.input);
    // A copy, because the function may write into the arrays, and ours may be cached.
    for await (const batch of batches) yield recordBatch(structuredClone(batch));
  }

  private conversionFrom({ fields }: StructType): Conversion {
    const input = fields.map((field) => newAttribute(field.name, field.dataType, true));
    const columns = conformColumns(input, this.output, this.settings, "What mapInArrow's function yields");
    const [output, expressions] = [columns.map((column) => column[0]), columns.map((column) => column[1])];
    return compileStage(input, [{ kind: "project", expressions, output }], { settings: this.settings, partition: 0 });
  }
}

shippable({ ArrowMapper });
