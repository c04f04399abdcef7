"""No text is read or written in the machine's code page, which on Windows is not UTF-8."""

import ast

from support import ROOT

#: For each call that handles text, the position of its `encoding`.
POSITIONS = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}
#: The owners whose `open` gives no text.
BINARY = ("os", "Image", "file", "zip", "held", "archive", "self", "outer")


def lacks_encoding(call):
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    *owners, name = ast.unparse(call.func).split(".")
    if "encoding" in keywords:
        return False
    if name in POSITIONS:
        return len(call.args) <= POSITIONS[name]
    modes = [str(a.value) for a in (*call.args, keywords.get("mode")) if type(a) is ast.Constant]
    if name in ("open", "fdopen"):
        is_binary = name == "open" and owners and owners[-1] in BINARY
        return not is_binary and not any("b" in mode for mode in modes)
    if name.endswith("TemporaryFile"):
        return any("b" not in mode for mode in modes)
    return owners == ["subprocess"] and bool({"text", "universal_newlines"} & keywords.keys())


def test_every_read_and_write_of_text_names_its_encoding():
    """Ruff's rule for this misses a path whose type it cannot infer, and all subprocesses."""
    folders = ("wang_addon", "shader_nodes", "scripts")
    assert not [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and lacks_encoding(node)
    ]
