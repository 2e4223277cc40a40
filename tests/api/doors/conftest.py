import pytest

from api.app import create_app
from kb.knowledge_base import ROLES


class Caller:
    """The REST API, as one person."""

    def __init__(self, app, token):
        self.client, self.token = app.test_client(), token

    def __call__(self, method, path, json=None, headers=None, **more):
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        return self.client.open(f"/api/v1{path}", method=method, json=json, headers=headers, **more)


@pytest.fixture(scope="session")
def shared_app():
    """Building the OpenAPI document takes a while, so the tests swap databases under one app."""
    return create_app(None)


@pytest.fixture
def app(shared_app, runway):
    shared_app.extensions["kb"] = runway
    return shared_app


@pytest.fixture
def callers(app, runway):
    people = {**{role: role for role in ROLES}, "second-expert": "expert"}
    return {
        name: Caller(app, runway.create_token(name, role)["token"]) for name, role in people.items()
    }


@pytest.fixture
def expert(callers):
    return callers["expert"]
