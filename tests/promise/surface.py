"""What programs can rely on, one fact a line. At a release: python -m tests.promise.surface

The lines come from whichever FORSS is imported, so an earlier release can be described from its own checkout.
"""

import argparse
import csv
import inspect
import json
import re
import tempfile
import typing
from pathlib import Path

from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient
from pydantic import BaseModel

import forss
import forss.handover
import forss.pilot
from forss_app.cli import build_parser
from forss_app.server import create_app
from forss_worker.settings import Settings

RELEASES = Path(__file__).with_name("releases")
_EXAMPLES = Path(__file__).parents[2] / "examples"
_EMPTY = inspect.Parameter.empty


def surface(client):
    declared = [*_library(), *_command(build_parser(), "forss"), *_settings(), *_routes(client.app)]
    return {*declared, *_api(client.app.openapi()), *_answers(client)}


def _library():
    for module in (forss, forss.pilot, forss.handover):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield f"python {path}"
            if inspect.isclass(value):
                yield from _class(value, path)
            elif callable(value):
                yield from _arguments(value, path)


def _arguments(function, path):
    parameters = inspect.signature(function).parameters.values()
    parameters = [each for each in parameters if each.name != "self" and each.kind is not each.VAR_KEYWORD]
    yield f"python {path}() needs {[each.name for each in parameters if each.default is _EMPTY]}"
    for place, each in enumerate(parameters):
        position = f" at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
        yield f"python {path}({each.name}){position}{'' if each.default is _EMPTY else f' = {each.default!r}'}"


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] == "forss"


def _class(cls, path):
    yield from (f"python {path} is a {base.__name__}" for base in cls.__mro__[1:-1] if not _is_ours(base))
    if not issubclass(cls, BaseModel) and inspect.isfunction(cls.__init__):
        yield from _arguments(cls.__init__, path)
    yield from _members(cls, path)


def _members(cls, path):
    """A class inside another is known by the way to it, as its own name and module are internal."""
    # The parts of a design are public as data. Their methods build the engine's own objects.
    with_methods = not path.startswith("forss.Design.")
    for base in filter(_is_ours, cls.__mro__):
        for name, member in vars(base).items():
            if not name.startswith(("_", "model_")) and (with_methods or isinstance(member, property)):
                yield f"python {path}.{name}"
                if inspect.isfunction(member):
                    yield from _arguments(member, f"{path}.{name}")
    for name, field in getattr(cls, "model_fields", {}).items():
        yield f"python {path}.{name}"
        for inner in _models_in(field.annotation):
            if inner is not forss.Design and path != "forss.Result.scenarios":
                yield from _members(inner, f"{path}.{name}")


def _models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def _command(parser, path):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from _command(inner, f"{path} {name}")
        elif action.option_strings:
            takes = "" if action.nargs == 0 else " VALUE"
            yield from (f"command {path} {flag}{takes}" for flag in action.option_strings)
    required = [each for each in parser._actions if each.required]
    yield f"command {path} needs {[each.option_strings[0] if each.option_strings else 'ARGUMENT' for each in required]}"


def _settings():
    return (f"setting FORSS_{name.upper()}" for name in Settings.model_fields)


def _routes(app):
    for route in iter_route_contexts(app.routes):
        for method in getattr(route, "methods", None) or ():
            yield f"route {method} {re.sub('{[^}]*}', '{}', route.path)}"


def _api(schema):
    definitions, described = schema["components"]["schemas"], set()

    def shape(node, path):
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            # Each of these is spelled out once, under its own name.
            if name in ("Design", "Result", "RunView") and path != name:
                yield f"json {path}: {name}"
                if name not in described:
                    described.add(name)
                    yield from shape(node, name)
                return
            node = definitions[name] | {key: value for key, value in node.items() if key == "default"}
        for option in (*node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from shape(option, path)
        if node.get("type") not in (None, "null"):
            yield f"json {path}: {node['type']}"
        for value in node.get("enum", [node["const"]] if "const" in node else []):
            yield f"json {path} can be {value}"
        if isinstance(node.get("default"), str | int | float):
            yield f"json {path} = {json.dumps(node['default'])}"
        for key, inner in node.get("properties", {}).items():
            yield from shape(inner, f"{path}.{key}")
        for key, mark in (("items", "[]"), ("additionalProperties", ".*"), ("propertyNames", " key")):
            if isinstance(node.get(key), dict):
                yield from shape(node[key], path + mark)

    for route, methods in schema["paths"].items():
        for method, operation in methods.items():
            path = f"{method.upper()} {re.sub('{[^}]*}', '{}', route)}"
            yield from (
                f"route {path} {each['in']} {each['name'].lower()}"
                for each in operation.get("parameters", ())
                if each["in"] != "path"
            )
            for status, body in [("body", operation.get("requestBody", {})), *operation["responses"].items()]:
                if body:
                    yield f"route {path} {status}"
                if status == "body" or status.startswith("2") or path == "POST /api/v1/runs":
                    for content in body.get("content", {}).values():
                        yield from shape(content.get("schema", {}), f"{path} {status}")
    definitions |= (columns := forss.pilot.ColumnMap.model_json_schema()).get("$defs", {})
    yield from shape(columns, "ColumnMap")


def _answers(client):
    """What a schema cannot say: the fields that are filled in, the events, and the keys of the downloads."""
    design = json.loads((_EXAMPLES / "incomplete_follow_up.json").read_text(encoding="utf-8"))
    design |= {
        "scenarios": [{"label": "Independent", "dependence": {"copula": "independence"}}],
        "simulation": {"trials": 200, "find_size": False},
        "tuning": {"super_sample_size": 1024, "min_replicates": 4, "max_replicates": 4},
    }
    run = client.post("/api/v1/runs", json=design, params={"wait": 600}).json()
    yield from _filled(run["result"], "result")
    stream = client.get(f"/api/v1/runs/{run['id']}/events").text
    yield from (f"event {name}" for name in re.findall("^event: (.+)", stream, re.MULTILINE))
    for file in re.findall(r'/runs/\w+/((?:tables|charts)/[\w.-]+)"', client.get(f"/runs/{run['id']}").text):
        yield f"download {file}"
        if file.endswith(".csv"):
            header = next(csv.reader(client.get(f"/runs/{run['id']}/{file}").content.decode("utf-8-sig").splitlines()))
            yield from (f"download {file} has {column}" for column in header)
    pilot = _EXAMPLES / "pilot" / "synthetic_heart_failure.csv"
    columns = pilot.with_suffix(".json").read_text(encoding="utf-8")
    report = client.post("/api/v1/pilot", files={"file": pilot.read_bytes()}, data={"columns": columns})
    yield from _filled(report.json(), "pilot")
    yield from _filled(client.post("/api/v1/runs", json={}).json(), "refusal")


def _filled(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _filled(inner, f"{path}.{key}") if path != "result.scenarios[]" else [f"filled {path}.{key}"]
    elif isinstance(value, list):
        for inner in value:
            yield from _filled(inner, f"{path}[]")
    elif value is not None:
        yield f"filled {path}"


def main():
    with tempfile.TemporaryDirectory() as folder, TestClient(create_app(Settings(data_dir=folder))) as client:
        lines = sorted(surface(client))
    target = RELEASES / f"{forss.__version__}.txt"
    with target.open("x", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)
    print(f"Wrote {target}")


if __name__ == "__main__":
    main()
