"""Record a release by running it: `python -m tests.compatibility.record COMMIT [NAME]`.

This is the only part that needs the git history. It never replaces an existing recording.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import yaml

from tests.compatibility import interface, observe, questions, survey
from tests.compatibility.installation import Program
from tests.compatibility.peers import Peers
from tests.compatibility.populate import populate
from tests.compatibility.release import HERE, THEMES, Release, check_configuration
from tests.support.postgres import Postgres
from tests.support.system import ROOT

# Long ago, so that anything that depends on the real date fails at once and not years later.
MOMENT = datetime(2016, 1, 4, 9, tzinfo=UTC).timestamp()


def _format(value, depth):
    """One line for each value at this depth, which keeps the files short and their diffs clear."""
    if depth == 0 or not value or not isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        return "[\n" + ",\n".join(_format(one, depth - 1) for one in value) + "\n]"
    lines = (f"{_format(key, 0)}: {_format(one, depth - 1)}" for key, one in value.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def shipped_configurations(source):
    files = [source / "config.example.yaml", *sorted(source.glob("deploy/**/gateway.yaml"))]
    files += sorted(source.glob("templates/**/*.yaml"))
    found = {str(path.relative_to(source)): path.read_text() for path in files}
    found["templates/init.yaml"] = found["templates/init.yaml"].replace(
        "UPSTREAM", "http://127.0.0.1:3000"
    )
    for item in yaml.safe_load_all((source / "deploy/kubernetes/sidecar.yaml").read_text()):
        if item["kind"] == "ConfigMap":
            found["deploy/kubernetes/sidecar.yaml"] = item["data"]["gateway.yaml"]
    for page in sorted([*source.glob("*.md"), *source.glob("docs/**/*.md")]):
        for number, text in enumerate(re.findall(r"(?ms)^```yaml\n(.*?)^```", page.read_text()), 1):
            found[f"{page.relative_to(source)} example {number}"] = text
    return found


class Recorder:
    def __init__(self, release, source, scratch, program, peers):
        self._release = release
        self._source = source
        self._folders = (scratch / str(number) for number in count())
        self._program = program
        self._peers = peers

    def _write(self, name, value, depth=2):
        (self._release.folder / f"{name}.json").write_text(_format(value, depth) + "\n", "utf-8")

    def _restore(self, postgres=None):
        return self._release.restore(self._program, self._peers, next(self._folders), postgres)

    def files(self):
        shutil.copy(HERE / "gateway.yaml", self._release.folder)
        folder = self._source / "templates"
        paths = [*folder.glob("mail/*"), *folder.glob("pages/**/*.html"), folder / "theme.css"]
        templates = {str(path.relative_to(folder)): path.read_text() for path in sorted(paths)}
        # Static files are served as they are, so only their names matter.
        templates |= {f"static/{path.name}": "" for path in sorted(folder.glob("static/*"))}
        self._write("templates", templates)
        configurations = shipped_configurations(self._source)
        for name, text in configurations.items():
            text = configurations[name] = with_an_app(text)
            result = check_configuration(self._program, next(self._folders), text)
            assert result.returncode == 0, f"{name}: {result.stdout}{result.stderr}"
        self._write("configurations", configurations)

    def data(self, kind, postgres=None):
        release = self._release
        gateway = release.install(self._program, self._peers, next(self._folders), MOMENT, postgres)
        held = populate(gateway, self._peers)
        (release.folder / kind).mkdir()
        (release.folder / kind / "dump.sql").write_text(gateway.store.dump(), "utf-8")
        self._write(f"{kind}/held", held | {"time": gateway.now(), "key": gateway.store.key()})

        everyone = held["credentials"]
        requests = [f"{who}: {request}" for who in everyone for request in questions.REQUESTS]
        gateway = self._restore(postgres)
        with gateway.serving():
            verdicts = survey.ask(gateway, observe.verdict, requests)
        forwarded = (": GET /", ": GET /wiki/", "static token: GET /hooks", "Basic token: GET /git")
        asked = {
            "listings": questions.LISTINGS,
            "api": questions.API,
            "identities": [q for q in requests if verdicts[q] == 200 and q.endswith(forwarded)],
            "forward_auth": questions.FORWARD_AUTH,
            "verdicts": requests + questions.OTHER_REQUESTS,
        }
        self._write(f"{kind}/answers", survey.survey_data(self._restore(postgres), asked))

    def interface(self):
        gateway = self._restore()
        found = {
            "keys": interface.configuration_keys(gateway),
            "commands": interface.commands(gateway),
            "exit_codes": survey.ask(self._restore(), observe.exit_code, questions.COMMANDS),
            "cookies": survey.survey_cookies(self._restore()),
        }
        with gateway.serving():
            found["operations"] = interface.operations(gateway.browser())
            found["errors"] = interface.error_codes(gateway.browser())
            found["metrics"] = survey.survey_metrics(gateway)
            found["forms"] = questions.FORMS
            assert all(survey.takes_post(gateway, path) for path in questions.FORMS)
        self._write("interface", found)

    def pages(self):
        found = {}
        for theme in THEMES:
            gateway = self._restore()
            self._release.override_templates(gateway, theme)
            with gateway.serving():
                found[theme] = survey.ask(gateway, observe.page, questions.PAGES)
        self._write("pages", found)


def with_an_app(text):
    """Some examples show one section only, and `gateway check` wants an app."""
    has_app = "apps" in yaml.safe_load(text)
    return text if has_app else text + "apps: {app: {upstream: 'http://127.0.0.1:3000'}}\n"


def record(commit, name=None):
    release = Release(HERE / "releases" / (name or commit))
    if release.folder.exists():
        sys.exit(f"{release.folder} exists. A release is recorded once.")
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        source = scratch / "source"
        source.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        program, peers, postgres = (
            stack.enter_context(closing(make()))
            for make in (lambda: Program(source), Peers, Postgres)
        )
        release.folder.mkdir(parents=True)
        try:
            recorder = Recorder(release, source, scratch, program, peers)
            recorder.files()
            recorder.data("sqlite")
            recorder.data("postgres", postgres)
            recorder.interface()
            recorder.pages()
        except BaseException:
            shutil.rmtree(release.folder)
            raise


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    record(*sys.argv[1:])
