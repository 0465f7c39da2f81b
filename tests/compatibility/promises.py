"""An OpenAPI description as a set of promises to its clients."""

_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")


def breaks(released, present):
    """What a client that was written against `released` could no longer rely on."""
    old, new = _facts(released), _facts(present)
    found = []
    for place, value in old.items():
        if place[-1] in ("exists", "always") and place not in new:
            found.append((*place[:-1], "is gone" if place[-1] == "exists" else "may be absent"))
        elif place[-1] == "types" and place in new:
            narrow, wide = (value, new[place]) if place[1] == "takes" else (new[place], value)
            if "any" not in wide and not narrow <= wide:
                found.append((*place[:-1], "has another type"))
        elif place[-1] == "choices" and not value <= new.get(place, value):
            found.append((*place[:-1], "has lost a choice"))
    for place, value in new.items():
        if place[1] != "takes" or value == (before := old.get(place)):
            continue
        if place[-1] == "required" and (*place[:-2], "exists") in old:
            found.append((*place[:-1], "is now required"))
        elif (*place[:-1], "exists") in old and (
            (place[-1] in _UPPER_BOUNDS and (before is None or value < before))
            or (place[-1] in _LOWER_BOUNDS and (before is None or value > before))
        ):
            found.append((*place[:-1], "takes less"))
    return [" ".join(each) for each in found]


def _facts(description):
    facts, models = {}, description["components"]["schemas"]

    def note(place, schema, within=()):
        facts[*place, "exists"] = True
        if name := schema.get("$ref", "").rpartition("/")[2]:
            if name not in within:
                note(place, models[name], (*within, name))
            return
        for alternative in schema.get("anyOf", ()):
            note(place, alternative, within)
        if "anyOf" not in schema:
            facts.setdefault((*place, "types"), set()).add(schema.get("type", "any"))
        if choices := schema.get("enum") or ("const" in schema and [schema["const"]]):
            facts.setdefault((*place, "choices"), set()).update(choices)
        for bound in {*_UPPER_BOUNDS, *_LOWER_BOUNDS} & schema.keys():
            facts[*place, bound] = schema[bound]
        for key in schema.get("required", ()):
            facts[*place, key, "required" if place[1] == "takes" else "always"] = True
        for key, part in schema.get("properties", {}).items():
            note((*place, key), part, within)
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                note((*place, "*"), schema[key], within)

    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            facts[route, "takes", "exists"] = True
            for parameter in operation.get("parameters", ()):
                note((route, "takes", parameter["name"]), parameter["schema"])
                if parameter.get("required"):
                    facts[route, "takes", parameter["name"], "required"] = True
            for media, content in operation.get("requestBody", {}).get("content", {}).items():
                note((route, "takes", media), content.get("schema", {}))
            for status, response in operation["responses"].items():
                facts[route, status, "exists"] = True
                for media, content in response.get("content", {}).items():
                    note((route, status, media), content.get("schema", {}))
    return facts
