"""Prints the examples in the installed PySpark's docstrings as JSON, each translated into JavaScript.

Only syntax is translated here. What `a.b`, `a[b]` or `a + b` becomes depends on what `a` is, so those are calls
of `py`, which translation.ts provides. Every Python name gets a `$` in front, to keep clear of JavaScript's own.
"""

import ast
import doctest
import importlib.util
import json
import pathlib

MODULES = {
    "rdd": "core/rdd.py",
    "dataframe": "sql/dataframe.py",
    "column": "sql/column.py",
    "functions": "sql/functions/builtin.py",
}
PY = "globalThis.py"


class Untranslatable(Exception):
    pass


def names_in(tree, context):
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, context)}


def bound_by(node):
    """The names that a statement binds in the scope that it stands in."""
    if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
        return {node.name}
    if isinstance(node, ast.alias):
        return {node.asname or node.name}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    if isinstance(node, (ast.Lambda, ast.ListComp, ast.GeneratorExp)):
        return set()
    return set().union(*map(bound_by, ast.iter_child_nodes(node)))


class Translator:
    """A method for each kind of node. At the prompt, calls are awaited and values are shown; in a function, neither."""

    def __init__(self, bound, at_prompt=True):
        self.bound = bound
        self.at_prompt = at_prompt

    def __call__(self, node):
        method = getattr(self, type(node).__name__, None)
        if method is None:
            raise Untranslatable(f"Python's {type(node).__name__}")
        return method(node)

    def each(self, nodes, separator=", "):
        return separator.join(map(self, nodes))

    def block(self, nodes):
        return "{ " + self.each(nodes, " ") + " }"

    def awaited(self, code):
        return f"(await {code})" if self.at_prompt else code

    def target(self, node):
        if not isinstance(node, (ast.Name, ast.Tuple)):
            raise Untranslatable("assigning to a part of a value")
        return f"${node.id}" if isinstance(node, ast.Name) else f"[{', '.join(map(self.target, node.elts))}]"

    def operation(self, operator, *operands):
        return f'{PY}.operate("{type(operator).__name__}", {self.each(operands)})'

    # Expressions

    def Constant(self, node):
        value = node.value
        if isinstance(value, bytes):
            return f"new Uint8Array({list(value)})"
        if isinstance(value, float):
            return f"{PY}.float({json.dumps(value)})"
        if isinstance(value, int) and abs(value) >= 2**53:
            return f"{value}n"
        return json.dumps(value)

    def Name(self, node):
        return f"${node.id}" if node.id in self.bound else f'{PY}.global("{node.id}")'

    def List(self, node):
        return f"[{self.each(node.elts)}]"

    def Tuple(self, node):
        return f"{PY}.tuple({self.List(node)})"

    def Dict(self, node):
        return f"new Map([{', '.join(f'[{self.each(pair)}]' for pair in zip(node.keys, node.values))}])"

    def Starred(self, node):
        return f"...{self(node.value)}"

    def Attribute(self, node):
        return f'{PY}.attribute({self(node.value)}, "{node.attr}")'

    def Subscript(self, node):
        return f"{PY}.item({self(node.value)}, {self(node.slice)})"

    def Call(self, node):
        keywords = ", ".join(f"{keyword.arg}: {self(keyword.value)}" for keyword in node.keywords)
        arguments = f"[{self.each(node.args)}], {{ {keywords} }}"
        if isinstance(node.func, ast.Attribute):
            return self.awaited(f'{PY}.method({self(node.func.value)}, "{node.func.attr}", {arguments})')
        return self.awaited(f"{PY}.call({self(node.func)}, {arguments})")

    def UnaryOp(self, node):
        return self.operation(node.op, node.operand)

    def BinOp(self, node):
        return self.operation(node.op, node.left, node.right)

    def BoolOp(self, node):
        return f"({self.each(node.values, ' && ' if isinstance(node.op, ast.And) else ' || ')})"

    def Compare(self, node):
        links = zip(node.ops, [node.left, *node.comparators], node.comparators)
        return f"({' && '.join(self.operation(*link) for link in links)})"

    def IfExp(self, node):
        return f"({self(node.test)} ? {self(node.body)} : {self(node.orelse)})"

    def ListComp(self, node):
        (loop,) = node.generators
        inner = Translator(self.bound | names_in(loop.target, ast.Store), at_prompt=False)
        each = f"({self.target(loop.target)}) =>"
        filters = "".join(f".filter({each} {inner(condition)})" for condition in loop.ifs)
        items = self.awaited(f"{PY}.list({self(loop.iter)})")
        return f"{items}{filters}.map({each} {inner(node.elt)})"

    GeneratorExp = ListComp

    def function(self, node, local_names=frozenset()):
        """The parameter list of a function, and a translator for its body."""
        names = [parameter.arg for parameter in node.args.args]
        inner = Translator(self.bound | set(names) | local_names, at_prompt=False)
        return ", ".join(f"${name}" for name in names), inner

    def Lambda(self, node):
        parameters, inner = self.function(node)
        return f"(({parameters}) => {inner(node.body)})"

    def Yield(self, node):
        return f"yield {self(node.value)}"

    # Statements

    def Expr(self, node):
        return f"{PY}.display({self(node.value)});" if self.at_prompt else f"{self(node.value)};"

    def Assign(self, node):
        return f"{' = '.join(map(self.target, node.targets))} = {self(node.value)};"

    def Return(self, node):
        return f"return {self(node.value)};"

    def Assert(self, node):
        return f"{PY}.assert({self(node.test)});"

    def If(self, node):
        return f"if ({self(node.test)}) {self.block(node.body)} else {self.block(node.orelse)}"

    def For(self, node):
        return f"for ({self.target(node.target)} of {self(node.iter)}) {self.block(node.body)}"

    def Try(self, node):
        if node.handlers:
            raise Untranslatable("Python's except")
        return f"try {self.block(node.body)} finally {self.block(node.finalbody)}"

    def With(self, node):
        (item,) = node.items
        return f"{self.target(item.optional_vars)} = {self(item.context_expr)}; {self.block(node.body)}"

    def Import(self, node):
        return " ".join(f'${name.asname or name.name} = {PY}.imported("{name.name}");' for name in node.names)

    def ImportFrom(self, node):
        return " ".join(
            f'${name.asname or name.name} = {PY}.imported("{node.module}", "{name.name}");' for name in node.names
        )

    def FunctionDef(self, node):
        local_names = set().union(*map(bound_by, node.body))
        parameters, inner = self.function(node, local_names)
        star = "*" if any(isinstance(part, ast.Yield) for part in ast.walk(node)) else ""
        declarations = "".join(f"var ${name}; " for name in sorted(local_names))
        code = f"function{star} {node.name}({parameters}) {{ {declarations}{inner.each(node.body, ' ')} }}"
        for decorator in reversed(node.decorator_list):
            # `@udf(returnType=t)` over `f` is `udf(f, returnType=t)`.
            call = decorator if isinstance(decorator, ast.Call) else ast.Call(decorator, [], [])
            keywords = ", ".join(f"{keyword.arg}: {self(keyword.value)}" for keyword in call.keywords)
            code = f"{PY}.call({self(call.func)}, [{code}, {self.each(call.args)}], {{ {keywords} }})"
        return f"${node.name} = {code};"


def translate(docstring, functions):
    """The names that a docstring's examples share, the ones among `functions` that they use, and the examples."""
    bound, used, examples = set(), set(), []
    for example in doctest.DocTestParser().get_examples(docstring):
        tree = ast.parse(example.source)
        binds = bound_by(tree)
        translated = {
            "source": example.source,
            "want": example.want.replace("<BLANKLINE>", ""),
            "raises": example.exc_msg,
            "skipped": example.options.get(doctest.SKIP, False),
            "binds": sorted(binds),
            "uses": sorted(names_in(tree, ast.Load) & bound),
        }
        used |= names_in(tree, ast.Load) & functions
        bound |= binds
        try:
            translated["code"] = Translator(bound).each(tree.body, "\n")
        except Untranslatable as reason:
            translated["code"] = f"{PY}.untranslatable({json.dumps(str(reason))});"
        examples.append(translated)
    return {"names": sorted(bound), "functions": sorted(used), "examples": examples}


def docstrings(scope, prefix):
    for node in scope.body:
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
            if ">>>" in (ast.get_docstring(node) or ""):
                yield f"{prefix}.{node.name}", ast.get_docstring(node)
            if isinstance(node, ast.ClassDef):
                yield from docstrings(node, node.name)


def main():
    package = pathlib.Path(importlib.util.find_spec("pyspark").origin).parent
    trees = {module: ast.parse((package / path).read_text("utf8")) for module, path in MODULES.items()}
    # The docstrings of `functions` see that module's own names, which hide Python's `sum`, `max` and so on.
    functions = {node.name for node in trees["functions"].body if isinstance(node, ast.FunctionDef)}
    functions.add("column")
    translated = [
        {"module": module, "name": name, **translate(text, functions if module == "functions" else set())}
        for module, tree in trees.items()
        for name, text in docstrings(tree, module)
    ]
    print(json.dumps(translated))


main()
