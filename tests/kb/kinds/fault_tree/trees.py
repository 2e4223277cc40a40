"""Small trees in a line."""

from tests.support import load


def document(gates, default=0.1, **events):
    """Events A to F, with the default probability unless given, under gates or one formula."""
    given = dict.fromkeys("ABCDEF", default) | events
    return {
        "basic-events": {
            name: body if isinstance(body, dict) else {"probability": body}
            for name, body in given.items()
        },
        "fault-trees": {"t": {"top": "top", "gates": gates if "top" in gates else {"top": gates}}},
    }


def assess(model, *analyses, values=None, **options):
    """The result, with the warnings beside its fields."""
    request = {"with": list(analyses), "options": options, "set": values or {}}
    answer = load(model).assess("t", request)
    return answer["result"] | {"warnings": " ".join(answer["warnings"])}


def cut_sets(result):
    return sorted("".join(cut["events"]) for cut in result["cut_sets"]["top"])
