"""Putting a list of questions to a gateway. The recorder and the tests both ask this way."""

from tests.compatibility import observe

# In this order: the later ones change what the earlier ones list.
_WHILE_SERVING = {
    "api": observe.api,
    "identities": observe.identity,
    "forward_auth": observe.forward_auth,
    "verdicts": observe.verdict,
}


def ask(gateway, observer, questions):
    return {question: observer(gateway, gateway.held, question) for question in questions}


def survey_data(gateway, questions):
    answers = {"listings": ask(gateway, observe.listing, questions["listings"])}
    with gateway.serving():
        for name, observer in _WHILE_SERVING.items():
            answers[name] = ask(gateway, observer, questions[name])
    return answers


def survey_cookies(gateway):
    found = []
    for url in ("http://localhost:8080", "https://localhost:8080"):
        gateway.variables["PUBLIC_URL"] = url
        with gateway.serving():
            found += observe.cookies(gateway, gateway.held)
    return found


def survey_metrics(gateway):
    for who in ("ann", "ann", "nobody"):
        gateway.browser(gateway.held["credentials"][who]).get("/")
    return observe.metrics(gateway)


def takes_post(gateway, path):
    return "POST" in gateway.browser().request("PUT", path).headers.get("Allow", "")
