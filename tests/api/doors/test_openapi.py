"""The API against its own OpenAPI document. SAFETYKB_FUZZ sets the examples per operation."""

import os
import shutil

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import checks

from api.exchange import load_examples
from kb import KnowledgeBase
from kb.assessment.workers import Workers
from kb.framework import registry

EXAMPLES = int(os.environ.get("SAFETYKB_FUZZ", "2"))
CHECKS = [
    checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz") / "kb.db"
    with KnowledgeBase(path) as kb:
        load_examples(kb)
        kb.assess("runway/runway-accident", {"with": ["cut-sets", "importance"]})
        return path, {"Authorization": "Bearer " + kb.create_token("fuzz", "admin")["token"]}


@pytest.fixture
def served(examples, shared_app, tmp_path):
    path, headers = examples
    with KnowledgeBase(shutil.copy(path, tmp_path), workers=Workers(1, 20)) as kb:
        shared_app.extensions["kb"] = kb
        yield kb, schemathesis.openapi.from_wsgi("/api/v1/openapi.json", shared_app), headers


def real_items(kb, path):
    """Random names would only ever meet 404."""
    plural = next((part for part in path.split("/") if part in registry.BY_PLURAL), None)
    return [
        {"project": project["name"], "name": item["name"]}
        for project in kb.projects()
        for item in kb.items(project["name"], plural or "fault-trees")["items"]
    ]


def test_the_document_is_valid(served):
    _, schema, _ = served
    schema.validate()
    event = schema.raw_schema["components"]["schemas"]["BasicEventBody"]
    assert {"probability", "class", "source"} <= event["properties"].keys()


@pytest.mark.parametrize("method", ["get", "post", "put", "delete"])
def test_generated_requests_meet_no_fault_and_no_breach(served, method):
    kb, schema, headers = served
    paths = [path for path, item in schema.raw_schema["paths"].items() if method in item]
    assert paths
    for path in paths:
        fuzz(schema[path][method.upper()], real_items(kb, path), headers)
    assert kb.verify()["ok"]


def fuzz(operation, items, headers):
    modes = (operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.one_of(*modes), st.sampled_from([*items, {}]), st.integers(1, 8))
    def check(case, item, number):
        known = item and item | {"id": number, "later": number + 1, "version": number}
        case.path_parameters.update({k: v for k, v in known.items() if k in case.path_parameters})
        case.call_and_validate(headers=headers, checks=CHECKS)

    check()


def test_every_example_and_analysis_answers_as_documented(served):
    kb, schema, headers = served
    answered = set()
    for kind in registry.MODELS:
        path = f"/api/v1/projects/{{project}}/{registry.KINDS[kind].plural}/{{name}}/assessments"
        for item in real_items(kb, path):
            bodies = [{"with": [name]} for name in registry.model(kind).analyses]
            for body in ({}, {"compare": "all"}, *bodies):
                case = schema[path]["POST"].Case(
                    path_parameters=item, body=body, media_type="application/json"
                )
                response = case.call_and_validate(
                    headers=headers | {"Prefer": "wait=60"}, checks=CHECKS
                )
                if response.status_code == 201:
                    answered.add(kind)
    assert answered >= set(registry.MODELS) - {"petri-net"}
