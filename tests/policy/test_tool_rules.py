"""Tool rules as `explain`, `rules` and `check` present them."""

import pytest

from gateway.config.apps import RuleTest
from gateway.errors import Problem
from gateway.flows.ops import config_advice
from gateway.policy import lint
from gateway.policy.explain import Explainer, conditions
from gateway.policy.roles import Roles
from tests.support.rules import Policy

TOOLS = "[{name: delete_*, roles: [admin, editor]}, {name: send_*, scopes: [mail]}, {name: '*'}]"
ROUTE = f"{{path: /mcp, rate_limit: 600/1m, mcp: {{tools: {TOOLS}}}}}"


def policy(*routes):
    return Policy(apps=f"  notes: {{upstream: 'http://127.0.0.1:1', routes: [{','.join(routes)}]}}")


def warnings(*routes):
    return [message for _, message in lint.warnings(policy(*routes).rules)]


def test_the_files_tests_take_a_tool():
    def run(tool, request="POST /mcp", **more):
        test = RuleTest(request=request, expect="allow", tool=tool, user="ann", **more)
        result = explainer.run_test(test)
        return result.code.name if result.code else result.reason

    made = policy(ROUTE, "{path: /**}")
    explainer = Explainer(made.config, made.rules, Roles(made.config))
    assert run("get_a").endswith("by tool rule 3 (*)")
    assert run("delete_a") == run(" DELETE_a") == "INSUFFICIENT_PERMISSIONS"
    assert run("send_a", via="oauth") == "TOKEN_SCOPE_INSUFFICIENT"
    assert run("send_a", via="oauth", scopes=["write", "mail"]).endswith("rule 2 (send_*)")
    assert run("get_a", "GET /mcp") == run("get_a", "POST /other") == "INVALID_REQUEST"
    for odd in ("", "a\nb", "\x1b[0m", "a" * 257):
        assert run(odd) == "INVALID_REQUEST"


def test_tool_rules_are_shown_in_order_with_their_conditions():
    assert conditions(policy(ROUTE).config.apps["notes"].routes[0]) == {
        "access": "signed_in",
        "rate_limit": "600/1m",
        "mcp": "delete_* (roles admin, editor) | send_* (scopes mail) | *",
    }


def test_an_unreachable_tool_rule_is_reported():
    assert warnings(ROUTE) == []
    assert warnings("{path: /mcp, mcp: {tools: [{name: a_b*}, {name: a_*}]}}") == []
    [text] = warnings("{path: /mcp, mcp: {tools: [{name: a_*}, {name: a_b*, roles: [admin]}]}}")
    assert "tool rule 2 (a_b*)" in text and "tool rule 1 (a_*)" in text


def test_methods_that_pass_an_mcp_route_by_are_reported():
    route = "{path: /mcp, mcp: true, roles: [editor], methods: [POST, PUT, PATCH, DELETE]}"
    assert warnings(route) == warnings(route, "{path: /**, access: deny}") == []
    [text] = warnings(route, "{path: /**, roles: [editor]}")
    assert "does not apply to GET" in text


@pytest.mark.parametrize(
    "keys", ["mcp: {tools: [{name: a, scopes: [email]}]}", "mcp: true, scopes: [offline_access]"]
)
def test_a_scope_that_consent_would_describe_as_something_else_is_refused(keys):
    with pytest.raises(Problem, match="belongs to OpenID Connect"):
        policy(f"{{path: /mcp, {keys}}}")
    policy("{path: /mail, scopes: [email]}")


def test_another_route_to_a_server_with_tool_rules_is_noted():
    def notes(*routes):
        return [one for one in config_advice.notes(policy(*routes).config) if "tool rules" in one]

    assert notes(ROUTE, "{path: /**, access: deny}") == []
    assert notes("{path: /mcp, mcp: true}", "{path: /**}") == []
    [text] = notes(ROUTE, "{path: /v2, mcp: true}", "{path: /**}")
    assert "/v2 and /**" in text


@pytest.mark.parametrize("rate", ["10", "0/1m", "10/0s", "10/5", "10/.5s", "ten/1m", "10/1x"])
def test_a_malformed_rate_is_an_error(rate):
    with pytest.raises(Exception, match="is not a rate"):
        policy(f"{{path: /a, rate_limit: '{rate}'}}")


def test_a_tool_rule_with_an_unknown_role_is_an_error():
    with pytest.raises(Exception, match="gest"):
        policy("{path: /mcp, mcp: {tools: [{name: a, deny_roles: [gest]}]}}")
