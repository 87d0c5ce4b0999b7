"""Prints the names of PySpark's parameters, in order, under the groups of test/support/public-functions.ts."""

import inspect
import json

import pyspark
from pyspark import sql, testing
from pyspark.sql import functions
from pyspark.sql.catalog import Catalog
from pyspark.sql.conf import RuntimeConfig

GROUPS = {
    "RDD": pyspark.RDD,
    "Context": pyspark.SparkContext,
    "Session": sql.SparkSession,
    "builder": sql.SparkSession.Builder,
    "conf": RuntimeConfig,
    "catalog": Catalog,
    "udf": sql.UDFRegistration,
    "DataFrame": sql.DataFrame,
    "GroupedData": sql.GroupedData,
    "Column": sql.Column,
    "Window": sql.WindowSpec,
    "read": sql.DataFrameReader,
    "write": sql.DataFrameWriter,
    "F": functions,
    "testing": testing,
}


def parameters_of(function):
    """Those that can be given by name: not `*cols` or `**options`."""
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name != "self"]


print(
    json.dumps(
        {
            f"{group}.{name.replace('_', '')}".lower(): parameters_of(function)
            for group, owner in GROUPS.items()
            for name, function in inspect.getmembers(owner, inspect.isfunction)
            if not name.startswith("_")
        }
    )
)
